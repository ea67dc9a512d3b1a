"""Simulated instruments for a settings file: a press, a simulator and a port for each."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.settings.model import InstrumentSettings, Settings
from dotwatch.simulation.faults import NO_NOISE, Noise, PressFault
from dotwatch.simulation.press import SimulatedPress
from dotwatch.simulation.proof import Proof
from dotwatch_drivers.pluggable import Pluggable
from dotwatch_drivers.registry import find_plugin
from dotwatch_drivers.simulated_port import SimulatedPort
from dotwatch_input.strict_yaml import unknown


@dataclass(frozen=True)
class SimulatedInstrument:
    press: SimulatedPress
    port: Pluggable


@contextmanager
def simulated_instruments(
    settings: Settings,
    *,
    measurements: Path | None = None,
    faults: Sequence[PressFault] = (),
    noise: Noise | None = None,
    seed: int = 0,
) -> Iterator[dict[str, SimulatedInstrument]]:
    """Put a simulator at each instrument's port. A file's spectra get no noise unless asked."""
    job = settings.job
    for fault in faults:
        for ink in filter(None, (fault.ink, fault.other_ink)):
            if ink not in job.inks:
                raise InputError(unknown("ink", ink, job.inks))
    chart = None if measurements is None else Chart.of(read_measurements(measurements))
    proof = Proof(job.aims, chart, job.settings.density_status)
    with ExitStack() as ports:
        instruments = {}
        for number, instrument in enumerate(settings.instruments):
            layout = job.layouts[instrument.id].as_read()
            press = SimulatedPress(
                layout,
                proof,
                faults=faults,
                noise=noise or (Noise() if chart is None else NO_NOISE),
                seed=seed + number,
            )
            port = _stand_in(instrument, press, settings.folder)
            ports.enter_context(port)
            instruments[instrument.id] = SimulatedInstrument(press, port)
        yield instruments


def _stand_in(instrument: InstrumentSettings, press: SimulatedPress, folder: Path) -> Pluggable:
    if "://" in instrument.port or instrument.port.startswith("/dev/"):
        raise InputError(
            f"a simulator cannot stand at {instrument.port}; "
            f'give "{instrument.id}" a port such as ./{instrument.id}.tty'
        )
    plugin = find_plugin(instrument.driver)
    if plugin.stand_in is not None:
        return plugin.stand_in(press.next_bar, instrument.options, Path(instrument.port))
    if plugin.simulator is None:
        raise InputError(f'the driver "{instrument.driver}" has no simulator')
    with chdir(folder):  # where any file that the options name starts
        simulator = plugin.simulator(press.next_bar, instrument.options)
    return SimulatedPort(simulator, Path(instrument.port))
