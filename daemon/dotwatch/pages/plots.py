"""Plots in one calm style, as SVG that goes straight into a page."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dotwatch.pages.colours import FAINT, GRID, TEXT

PAGE_WIDTH_IN = 10.0

_STYLE: dict[Any, Any] = {
    # Text stays text, and a name with dollar signs in it is no formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "dotwatch",
    "font.size": 8.5,
    "text.color": TEXT,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": TEXT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": TEXT,
    "ytick.labelcolor": TEXT,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.frameon": False,
}


@dataclass(frozen=True, eq=False)
class Plot:
    figure: Figure
    panels: list[Axes]

    def svg(self, description: str) -> Markup:
        """Return the plot as an element, with a description for screen readers."""
        stream = io.StringIO()
        self.figure.savefig(
            stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
        # A style sheet inside an SVG would apply to the whole page, and group ids would repeat.
        body = stream.getvalue().partition("<svg ")[2]
        body = re.sub(r"<style.*?</style>", "", body, count=1, flags=re.DOTALL)
        body = re.sub(r'<g id="[^"]*"', "<g", body)
        return Markup('<svg class="plot" role="img" aria-label="{}" ').format(description) + Markup(
            body
        )


@contextmanager
def plot(panels: int = 1, columns: int = 1, row_height_in: float = 2.4) -> Iterator[Plot]:
    """Start a plot as wide as the page. Draw, and call `svg`, inside the `with` block."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        # The browser draws the text, and has the glyphs that matplotlib's own font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        rows = -(-panels // columns)
        figure = Figure((PAGE_WIDTH_IN, rows * row_height_in), layout="constrained")
        yield Plot(figure, [figure.add_subplot(rows, columns, at + 1) for at in range(panels)])
