"""Read the settings file, and check what its sections mean together."""

import os
from pathlib import Path

from msgspec.structs import replace

from dotwatch.errors import InputError, NotReady
from dotwatch.job.folder import seems_unmounted
from dotwatch.job.library import load_library
from dotwatch.job.load import load_job
from dotwatch.job.sources import JobFiles
from dotwatch.messages import topics
from dotwatch.settings.account import check_account
from dotwatch.settings.alarms import PULLED
from dotwatch.settings.model import InstrumentSection, InstrumentSettings, Settings, SettingsFile
from dotwatch_drivers.interface import Host
from dotwatch_drivers.ports import resolve_port
from dotwatch_drivers.registry import find_plugin
from dotwatch_input.strict_yaml import Place, read_yaml


def load_settings(path: Path, *, starting: bool = False) -> Settings:
    """Raise `InputError`, naming the file, the line and the cure, if anything is wrong.

    A daemon that is `starting` may be ahead of the mount of its jobs folder.
    """
    document = read_yaml(path)
    file = document.decode(SettingsFile)
    path = path.absolute()
    check_account(file.mqtt, file.embedded_broker, document, path.parent)
    for key in ("state_dir", "jobs_dir"):
        _check_path(getattr(file, key), document[key])
    instruments = _instruments(file, document["instruments"], path.parent)

    jobs_dir = None if file.jobs_dir is None else path.parent / file.jobs_dir
    if jobs_dir is not None and not starting and not os.path.isdir(jobs_dir):  # noqa: PTH112 (Path's can raise)
        raise document["jobs_dir"].error(f"{jobs_dir} is not a folder; make it, or mend jobs_dir")
    ids = [instrument.id for instrument in instruments]
    try:
        library = load_library(file.library, path.parent)
        job = load_job(file.job, JobFiles(path.parent), ids, library)
    except InputError as error:
        if starting and seems_unmounted(jobs_dir) and f"{jobs_dir}/" in str(error):
            raise NotReady(f"{error}. Is {jobs_dir} mounted?") from error
        raise
    unsaid = {key: value for key, value in PULLED.items() if not document["alarms"][key].present}
    by_pace = {"inline": file.alarms, "pulled": replace(file.alarms, **unsaid)}
    alarms = {instrument.id: by_pace[instrument.pace] for instrument in instruments}
    return Settings(path, file, instruments, job, _state_dir(file, path), jobs_dir, library, alarms)


def _check_path(text: str | None, place: Place) -> None:
    """In double quotes YAML reads a backslash as an escape, which is how these come about."""
    if text is not None and any(character < " " for character in text):
        raise place.error("the path holds a control character; put it in single quotes")


def _state_dir(file: SettingsFile, path: Path) -> Path:
    if file.state_dir is not None:
        return path.parent / file.state_dir
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        return Path(from_systemd)
    if path.parent == Path("/etc/dotwatch"):
        # The unit's own, so that `check` and `calibrate` in a shell find what the service uses.
        return Path("/var/lib/dotwatch", path.stem)
    return path.parent / "state" / topics.safe(file.press)


def _instruments(file: SettingsFile, place: Place, folder: Path) -> tuple[InstrumentSettings, ...]:
    instruments: list[InstrumentSettings] = []
    for index, section in enumerate(file.instruments):
        instrument = _instrument(section, place[index], folder)
        if instrument.id == topics.DAEMON:
            raise place[index]["id"].error('the id "daemon" is reserved; choose another')
        for key in ("id", "port"):
            value = getattr(instrument, key)
            if any(getattr(other, key) == value for other in instruments):
                raise place[index][key].error(
                    f'two instruments have the {key} "{value}"; give each its own'
                )
        instruments.append(instrument)
    recorded = [instrument.capture and instrument.capture.file for instrument in instruments]
    replayed = [instrument.port.removeprefix("replay://") for instrument in instruments]
    for index, path in enumerate(recorded):
        if path and (path in recorded[:index] or path in replayed):
            raise place[index]["capture"].error(f"{path} is in use; record to another file")
    return tuple(instruments)


def _instrument(section: InstrumentSection, place: Place, folder: Path) -> InstrumentSettings:
    capture = section.capture
    _check_path(section.port, place["port"])
    _check_path(capture.file if capture else None, place["capture"]["file"])
    with place["driver"].blamed():
        plugin = find_plugin(section.driver)
    with place["port"].blamed():
        port = resolve_port(section.port, folder)
    options, host = place["options"].decode(plugin.options, '"options"'), Host(folder=folder)
    # Making a driver touches no port, but does check any files that its options name.
    with place["options"].blamed():
        plugin.driver(port, options, host)
    return InstrumentSettings(
        id=section.id,
        driver=section.driver,
        port=port,
        poll_interval_s=section.poll_interval_s,
        options=options,
        calibration_interval_h=section.calibration_interval_h,
        capture=capture and replace(capture, file=str(folder / capture.file)),
        pace=section.pace or plugin.pace(options, host),
    )
