"""The press console: an MQTT subscriber that serves a page for a touch screen."""
