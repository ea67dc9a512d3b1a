"""A subscriber that keeps bars, alarms and events in SQLite, each exactly once."""
