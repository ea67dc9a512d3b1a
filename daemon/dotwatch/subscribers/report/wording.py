"""Shares, times and the names of figures, as the reports write them."""

import math
from datetime import datetime, timedelta

from dotwatch.subscribers.logger.summary.judging import METRICS
from dotwatch.words import MISSING, counted


def share(part: int, whole: int) -> str:
    """Round down, so that 100 % means every one."""
    if not whole:
        return MISSING
    return "100 %" if part == whole else f"{1000 * part // whole / 10:.1f} %"


def share_at_least(part: int, whole: int) -> str:
    """Round up, so that 0 % means none."""
    return f"{-(-100 * part // whole)} %" if whole else MISSING


def duration(span: timedelta) -> str:
    minutes, seconds = divmod(math.ceil(span.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def local(time: datetime, form: str = "%-d %B %Y, %H:%M") -> str:
    return time.astimezone().strftime(form)


def figure_name(metric: str, tone: float) -> str:
    label = METRICS[metric].label
    return f"{label} at {tone:g} %" if METRICS[metric].kind == "tint" else label


FOR_TEMPLATES = {
    each.__name__: each for each in (share, share_at_least, duration, local, counted, figure_name)
}
