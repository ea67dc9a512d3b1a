"""Record the bytes on a line, and play them back through a driver."""

from dotwatch_drivers.capture.playback import replayed_memory
from dotwatch_drivers.capture.recorder import Recorder

__all__ = ["Recorder", "replayed_memory"]
