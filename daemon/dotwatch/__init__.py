"""Dot hardness, TVI and Yule-Nielsen n from a press's colour bar, live over MQTT."""

__version__ = "0.2.0"
