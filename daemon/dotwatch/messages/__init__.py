"""The MQTT contract: topics, and one type for each payload."""
