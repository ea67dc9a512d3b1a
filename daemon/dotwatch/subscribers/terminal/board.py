"""The live view: each press's alarms, then its inks."""

from collections.abc import Mapping, Sequence

from msgspec import Struct
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.subscribers.terminal.words import alarm_words, is_held, prompt_words
from dotwatch.words import number, printable

_STYLES = {"alarm": "bold white on red", "warning": "bold black on yellow"}
_MARKS = {"alarm": " !!", "warning": " !"}
_COLUMNS = (
    ("Density", "density", 2),
    ("ΔE", "delta_e", 1),
    ("TVI", "tvi", 1),
    ("SCTV", "sctv", 1),
    ("Hardness", "hardness", 2),
    ("u", "inverse_n", 2),
    ("n", "n", 2),
)


def board(
    presses: Mapping[str, Mapping[str, Struct]], news: Sequence[str], *, connected: bool
) -> RenderableType:
    parts: list[RenderableType] = []
    if not connected:
        parts.append(Text("THE BROKER IS LOST: these figures are old", _STYLES["alarm"]))
    for press, state in sorted(presses.items()):
        parts += _press(press, list(state.values()), connected=connected)
    # A line each and the newest first, as a small terminal cuts the view off at the bottom.
    lines = (Text(line, "dim", no_wrap=True, overflow="ellipsis") for line in reversed(news))
    return Group(*parts or [Text("Waiting for a daemon")], *lines)


def _press(press: str, messages: list[Struct], *, connected: bool) -> list[RenderableType]:
    status = next((m for m in messages if isinstance(m, Status)), None)
    parts: list[RenderableType] = []
    if status is None or status.health is None:
        parts.append(
            Text(printable(f"{press} IS OFFLINE: these figures are old"), _STYLES["alarm"])
        )
    else:
        title = (
            f"{status.press}   job {status.job}   {status.press_state}   {status.health.bars} bars"
        )
        parts.append(Text(printable(title), "bold"))
    for head in (m for m in messages if isinstance(m, Instrument)):
        state = head.error or (head.model if head.connected else "connecting")
        parts.append(Text(printable(f"{head.id}: {state}")))
        if prompt := prompt_words(head):
            last = head.next_patch and head.next_patch.last
            hint = f"   Press r to retake {last}" if last and status and status.commands else ""
            parts.append(Text.assemble((printable(prompt), "bold"), printable(hint)))
    parts.append(_inks([m for m in messages if isinstance(m, Ink)]))
    alarms = [m for m in messages if isinstance(m, Alarm) and m.active]
    for alarm in sorted(alarms, key=lambda alarm: -alarm.severity_code):
        severity = alarm.severity or "alarm"
        label = f" {severity.upper()}{', acknowledged' if alarm.acknowledged else ''} "
        parts.append(Text.assemble((label, _STYLES[severity]), " ", printable(alarm_words(alarm))))
    return [*parts, Text("" if alarms else f"{_without_alarms(status, connected=connected)}\n")]


def _without_alarms(status: Status | None, *, connected: bool) -> str:
    if not connected or status is None or status.health is None:
        return "Alarms unknown"
    return "No alarms" if status.press_state == "running" else "Colour alarms are off"


def _inks(inks: list[Ink]) -> Table:
    table = Table(
        "Ink",
        box=box.SIMPLE_HEAD,
        caption="Means over the zones, with (aims)",
        padding=(0, 1),
        collapse_padding=True,
    )
    for heading in ("Tone", *(column[0] for column in _COLUMNS)):
        table.add_column(heading, justify="right")
    several = len({ink.instrument for ink in inks}) > 1
    for ink in sorted(inks, key=lambda ink: (ink.instrument, "CMYK".find(ink.ink) % 5, ink.ink)):
        name = printable(f"{ink.instrument} {ink.ink}" if several else ink.ink)
        cells = (_cell(ink, metric, decimals) for _, metric, decimals in _COLUMNS)
        table.add_row(Text(name), number(ink.tone, 0), *cells)
    if any(ink.held for ink in inks):
        table.caption = f"{table.caption}. Held: the latest sheet left some unread"
    return table


def _cell(ink: Ink, metric: str, decimals: int) -> Text:
    aim, verdict = getattr(ink, f"{metric}_aim", None), getattr(ink, f"{metric}_verdict", "")
    text = Text(
        number(getattr(ink, metric), decimals) + _MARKS.get(verdict, ""), _STYLES.get(verdict, "")
    )
    if is_held(ink, metric):
        text.append(" held", _STYLES["warning"])
    return text if aim is None else text.append(f" ({aim:.{decimals}f})", "dim")
