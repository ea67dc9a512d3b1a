"""The settings file: one module for each section, and `load` to read and check the whole."""
