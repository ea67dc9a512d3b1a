"""The top level of the settings file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from dotwatch.job.job import Job
from dotwatch.job.library import Library
from dotwatch.settings.alarms import AlarmSettings
from dotwatch.settings.mqtt import (
    EmbeddedBrokerSettings,
    MetricsSettings,
    MqttSettings,
    OutboxSettings,
)
from dotwatch_drivers.interface import Pace
from dotwatch_input.strict_yaml import Place
from dotwatch_input.values import Name, PathText, Positive, Seconds


class CaptureSettings(Struct, frozen=True, kw_only=True):
    file: PathText
    max_mb: Annotated[float, Meta(ge=0.01, le=10_000)] = 16.0


class InstrumentSection(Struct, frozen=True, kw_only=True):
    id: Name
    driver: Name
    port: PathText
    poll_interval_s: Seconds = 1.0
    pace: Pace | None = None
    options: Place | None = None
    calibration_interval_h: Positive | None = None
    capture: CaptureSettings | None = None


class PublishSettings(Struct, frozen=True, kw_only=True):
    spectra: bool = False
    status_interval_s: Annotated[float, Meta(ge=0.1, le=3600)] = 5.0
    ramp_interval_s: Annotated[float, Meta(ge=0.1, le=86_400)] = 30.0


class SettingsFile(Struct, frozen=True, kw_only=True):
    """The file as it is written."""

    press: Name
    instruments: Annotated[tuple[InstrumentSection, ...], Meta(min_length=1, max_length=64)]
    job: Place
    state_dir: PathText | None = None
    jobs_dir: PathText | None = None
    library: Place | None = None
    commands: bool = True
    mqtt: MqttSettings | None = None
    embedded_broker: EmbeddedBrokerSettings = EmbeddedBrokerSettings()
    outbox: OutboxSettings = OutboxSettings()
    metrics: MetricsSettings | None = None
    publish: PublishSettings = PublishSettings()
    alarms: AlarmSettings = AlarmSettings()


@dataclass(frozen=True)
class InstrumentSettings:
    """An instrument, with its paths resolved and its driver's options checked."""

    id: str
    driver: str
    port: str
    poll_interval_s: float
    options: Struct
    calibration_interval_h: float | None
    capture: CaptureSettings | None
    pace: Pace = "inline"


@dataclass(frozen=True)
class Settings:
    """The settings, checked and ready to run."""

    path: Path
    file: SettingsFile
    instruments: tuple[InstrumentSettings, ...]
    job: Job
    state_dir: Path
    jobs_dir: Path | None
    library: Library
    alarms: dict[str, AlarmSettings]
    """By instrument, with the defaults of its pace for whatever the file does not give."""

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent
