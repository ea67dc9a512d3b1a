"""Where each alarm stands: raised, acknowledged, shelved, suppressed or cleared."""
