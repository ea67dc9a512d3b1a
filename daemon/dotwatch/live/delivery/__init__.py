"""From a message to its subscribers: the outbox on disk, and the publisher that empties it."""
