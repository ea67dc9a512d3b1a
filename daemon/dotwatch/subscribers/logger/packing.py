"""Store patches in a few bytes each, so that the views give back every figure exactly."""

from collections.abc import Sequence
from itertools import chain
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotwatch.subscribers.logger.database import Database, Row

FIGURES = (
    *("density", "tvi", "sctv", "colorimetric_tvi", "hardness", "hardness_spectral"),
    *("inverse_n", "n", "dot_area_increase", "area", "area_inverse_n"),
    *("aim_delta_e", "aim_delta_e00", "aim_delta_h", "lab_l", "lab_a", "lab_b"),
    *("delta_e_murray_davies", "delta_e_hardness", "delta_e_yule_nielsen"),
    *("delta_e_dot_spread", "delta_e_area"),
)

# The daemon publishes three decimals, and four for these.
_FINE_FIGURES = {"density", "hardness", "hardness_spectral", "inverse_n", "n", "area_inverse_n"}
_COARSE, _FINE = 1e3, 1e4
_SCALES = np.array([_FINE if name in _FINE_FIGURES else _COARSE for name in FIGURES])
_MOST_CACHED_LABELS = 100_000


class Label(NamedTuple):
    name: str
    kind: str
    ink: str | None
    tone: float | None
    zone: int
    null_reasons: str | None


class Packer:
    """It remembers labels that it has added, so call `forget` after a rollback."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._label_ids: dict[tuple[Row, bool], int] = {}

    def forget(self) -> None:
        self._label_ids.clear()

    def add_patches(
        self, heads: Sequence[Row], labels: Sequence[Row], figures: Sequence[Row]
    ) -> None:
        """A head is a patch's bar, position, `invalid` and spectrum. The three run in step."""
        ids, packed = self._packed(labels, figures, _SCALES)
        # Python hands SQLite a NaN much sooner than a None.
        rows = [
            (bar, position, label, nan if invalid is None else invalid, spectrum or nan, *numbers)
            for (bar, position, invalid, spectrum), label, numbers in zip(
                heads, ids, packed, strict=True
            )
        ]
        self._database.insert_all("packed_patches", rows)

    def add_pressroom(self, rows: Sequence[Row]) -> None:
        """Take whole bars, as the view `pressroom` shows them."""
        rows = sorted(rows, key=lambda row: row[:3])
        labels = [(name, figure, None, None, zone, None) for _, figure, _, name, zone, _, _ in rows]
        ids, packed = self._packed(labels, [row[5:] for row in rows], np.full(2, _COARSE))
        self._database.insert_all(
            "packed_pressroom",
            [(row[0], line, row[2], ids[line], *packed[line]) for line, row in enumerate(rows)],
        )

    def _packed(
        self, labels: Sequence[Row], figures: Sequence[Row], scales: NDArray[np.float64]
    ) -> tuple[list[int], list[list[float]]]:
        plain = np.fromiter(chain.from_iterable(figures), float).reshape(-1, len(scales))
        with np.errstate(over="ignore"):
            whole = np.rint(plain * scales)
        exact = ((whole / scales == plain) | np.isnan(plain)).all(axis=1)
        known = self._label_ids
        ids = [
            known.get(key) or self._label_id(*key)
            for key in zip(labels, exact.tolist(), strict=True)
        ]
        return ids, np.where(exact[:, None], whole, plain).tolist()

    def _label_id(self, label: Row, scaled: bool) -> int:
        """Two loggers may each add the same label, which does no harm."""
        if len(self._label_ids) > _MOST_CACHED_LABELS:
            self.forget()
        named = Label(*label)
        stored = self._database.execute(
            f"SELECT id, coarse, {', '.join(Label._fields)} FROM labels "
            "WHERE zone = ? AND kind = ? AND name = ?",
            (named.zone, named.kind, named.name),
        )
        for row in stored:
            self._label_ids[row[2:], row[1] != 1] = row[0]
        if (label, scaled) not in self._label_ids:
            scales = {"coarse": _COARSE if scaled else 1.0, "fine": _FINE if scaled else 1.0}
            added = self._database.insert("labels", named._asdict() | scales)
            self._label_ids[label, scaled] = added
        return self._label_ids[label, scaled]
