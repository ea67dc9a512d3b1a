"""Programs that know the daemon only by its topics, each in a process of its own."""
