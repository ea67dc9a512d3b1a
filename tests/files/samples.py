"""A small made-up chart, and ways to save it."""

import numpy as np
import openpyxl
import pytest

from dotwatch.errors import InputError
from dotwatch.files import read_measurements

WAVELENGTH_NM = np.arange(400, 701, 10)
TONES = np.array(
    [[0, 0, 0, 0], *(np.eye(4) * 100), *(np.eye(4) * 50), [12.5, 0, 0, 0], [50, 40, 40, 0]]
)
NAMES = [f"A{row + 1}" for row in range(len(TONES))]
BANDS = [f"SPECTRAL_NM{nm}" for nm in WAVELENGTH_NM]
FIELDS = ["SAMPLE_ID", "SAMPLE_NAME", "CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K", *BANDS]


def printed(tones, wavelength_nm=WAVELENGTH_NM):
    """Smooth spectra of four inks that absorb in the red, the green, the blue and everywhere."""
    peaks = [np.exp(-(((wavelength_nm - nm) / 70) ** 2)) for nm in (630, 540, 440)]
    densities = 1.4 * np.array([*peaks, np.ones(len(wavelength_nm))])
    return (0.9 * 10 ** (-tones / 100 @ densities)).round(4)


SPECTRA = printed(TONES)
ROWS = [
    [str(row + 1), NAMES[row], *(f"{t:g}" for t in TONES[row]), *(f"{r:.4f}" for r in SPECTRA[row])]
    for row in range(len(TONES))
]


def plain(fields=FIELDS, rows=ROWS, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in (fields, *rows))


def cgats(fields=FIELDS, rows=ROWS, separator="\t", keywords=""):
    header, *data = plain(fields, rows, separator).splitlines(keepends=True)
    return (
        f'CGATS.17\nORIGINATOR "Müller; Söhne, # 1"\n{keywords}\nNUMBER_OF_FIELDS {len(fields)}\n'
        f"BEGIN_DATA_FORMAT\n{header}END_DATA_FORMAT\nNUMBER_OF_SETS {len(rows)}\n"
        f"BEGIN_DATA\n{''.join(data)}END_DATA\n"
    )


def only(*names, rows=ROWS):
    """Return the fields and rows of just these columns."""
    return list(names), [[row[FIELDS.index(name)] for name in names] for row in rows]


def workbook(path, active=0, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.active = active
    book.save(path)
    return path


def saved(folder, content, name="press.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def read(folder, content):
    return read_measurements(saved(folder, content))


def refusal(folder, content):
    with pytest.raises(InputError) as caught:
        read(folder, content)
    assert "press.txt" in str(caught.value)
    return str(caught.value)


def assert_is_the_chart(file):
    assert file.inks == ("C", "M", "Y", "K")
    assert file.sample_ids == tuple(row[0] for row in ROWS)
    np.testing.assert_array_equal(file.tones, TONES)
    np.testing.assert_array_equal(file.wavelength_nm, WAVELENGTH_NM)
    np.testing.assert_allclose(file.reflectance, SPECTRA, atol=1e-12)
