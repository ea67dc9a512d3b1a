"""What the daemon keeps on disk: its state, and the outbox."""
