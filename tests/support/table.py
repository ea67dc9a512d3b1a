"""A press of eight units with a scanning table, made from the sheets in ../shared/cases."""

import csv

import numpy as np
import yaml

from tests.support.needs import data_file

SPOTS = ["PANTONE 185 C", "PANTONE 286 C", "PANTONE 021 C", "PANTONE 355 C"]
SLUR_ZONES = (21, 22, 31)
_SURFACE = 0.002


def case(name):
    return data_file(f"../cases/pressroom/{name}")


def read_case(name):
    """Return each row's name and spectrum, from 380 nm."""
    lines = case(name).read_text().partition("BEGIN_DATA\n")[2].partition("END_DATA")[0]
    rows = csv.reader(lines.splitlines(), delimiter="\t")
    return [(row[1], np.array(row[2:], float)) for row in rows]


def house_bar(slots=2):
    """The cases' bar, with slots for its spot inks, and its slur targets skipped."""
    bar = yaml.safe_load(case("job-1001.yaml").read_text())["bar"]
    for group in bar:
        names = [n.replace(SPOTS[0], "spot1").replace(SPOTS[1], "spot2") for n in group["patches"]]
        if group["zone"] in SLUR_ZONES:
            names[3] = "skip"
        group["patches"] = names + [f"spot{slot} 100" for slot in range(3, slots + 1)]
    return bar


class Press:
    """Each zone of each unit has an ink film, where 1 prints as the cases' good sheets do."""

    def __init__(self, folder, seed=0):
        self._folder = folder
        self._random = np.random.default_rng(seed)
        rows = read_case("good-sheet.txt") + read_case("narrow-zones-5-28.txt")
        self.spectra = {
            name: np.median([one for other, one in rows if other == name], axis=0)
            for name, _ in rows
        }
        self.films = {ink: np.ones(33) for ink in [*"KCMY", *SPOTS]}
        self.pulls = 0

    def _solid(self, ink, film):
        paper = self.spectra["paper"]
        usual = self.spectra[f"{ink}100" if len(ink) == 1 else f"{ink} 100"]
        return _SURFACE + (paper - _SURFACE) * ((usual - _SURFACE) / (paper - _SURFACE)) ** film

    def _density(self, ink, film):
        """Through a filter as broad as a densitometer's, where the ink absorbs."""
        centre_nm = {"C": 620, "M": 530, "Y": 435, "K": 560}.get(ink)
        wavelength_nm = np.arange(380, 731, 10)
        if centre_nm is None:
            centre_nm = wavelength_nm[4 + np.argmin(self._solid(ink, 1)[4:33])]
        weights = np.exp(-(((wavelength_nm - centre_nm) / 20) ** 2))
        return -np.log10(np.average(self._solid(ink, film), weights=weights))

    def move_key(self, ink, zone, density_change):
        """No operator hits the number: the key gives 80 to 110 % of it."""
        films = np.linspace(0.2, 2.5, 200)
        densities = [self._density(ink, film) for film in films]
        wanted = self._density(ink, self.films[ink][zone])
        wanted += density_change * self._random.uniform(0.8, 1.1)
        self.films[ink][zone] = np.interp(wanted, densities, films)

    def _patch(self, name, zone, inks):
        paper = self.spectra["paper"]
        for slot, spot in enumerate(SPOTS, 1):
            name = name.replace(f"spot{slot}", spot)
        if name == "skip":
            return self.spectra["K75"]
        parts = [part.rstrip("0123456789").strip() for part in name.split("+")]
        if name == "paper" or not set(parts) <= set(inks):
            return paper
        if len(parts) > 1:
            return self.spectra[name]
        ink = parts[0]
        solid, usual = self._solid(ink, self.films[ink][zone]), self._solid(ink, 1)
        if name.endswith("100"):
            return solid
        # The tint keeps its share of the solid's absorbance.
        share = np.log(self.spectra[name] / paper).sum() / np.log(usual / paper).sum()
        return self.spectra[name] * (solid / usual) ** share

    def pull(self, bar, inks=None, zones=range(1, 33)):
        """Print a sheet, and have the table export it."""
        spectra = [
            self._patch(name, group["zone"], inks or self.films)
            for group in bar
            for name in group["patches"]
            if group["zone"] in zones
        ]
        spectra *= 1 + self._random.normal(0, 0.002, (len(spectra), 1))
        self.pulls += 1
        fields = "\t".join(f"SPECTRAL_NM{nm}" for nm in range(380, 731, 10))
        rows = (
            f"{number}\t" + "\t".join(f"{value:.4f}" for value in spectrum)
            for number, spectrum in enumerate(spectra, 1)
        )
        (self._folder / f"pull-{self.pulls}.txt").write_text(
            f"CGATS.17\nBEGIN_DATA_FORMAT\nSAMPLE_ID\t{fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n"
            + "\n".join(rows)
            + "\nEND_DATA\n"
        )
