"""Descriptions that users write, starting from the one in the manual."""

import re
from contextlib import suppress
from itertools import pairwise
from unittest import mock

import pytest
import serial
import yaml
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import DeviceError, Host, InstrumentError, Line, NoReply, ProtocolError
from dotwatch_drivers.ascii import description
from dotwatch_drivers.ascii.checksums import checksum
from dotwatch_drivers.ascii.conversation import Conversation
from dotwatch_drivers.ascii.driver import AsciiDriver, Options
from dotwatch_drivers.ascii.load import load_dialect
from dotwatch_drivers.ascii.replies import decode_reply
from dotwatch_input.errors import InputError
from tests.drivers.transcript import ascii_driver
from tests.drivers.workbench import Mode, Workbench
from tests.support.needs import ROOT

PAGE = (ROOT / "docs/other-instruments.md").read_text()
HEAD = re.search("```yaml\n(version: 1.*?)```", PAGE, re.S)[1]
BANDS = {"first_nm": 400, "last_nm": 700, "step_nm": 20, "scale": 100}
ROW = b",".join([b"50.5"] * 16)


def described(folder, spectrum=None, **keys):
    keys = {"version": 1, "model": "head", "spectrum": BANDS | (spectrum or {}), **keys}
    (folder / "head.yaml").write_text(yaml.safe_dump(keys))
    return str(folder / "head.yaml")


def framed(lead, text, address=b"07"):
    parity = 0
    for byte in address + text:
        parity ^= byte
    return b"%s%s%s*%02X\r" % (lead, address, text, parity)


def manuals_head(folder, *pairs):
    (folder / "head.yaml").write_text(HEAD)
    opening = [*[(b"#07ID*0A\r", framed(b"!", b"A EX-1 991"))] * 2]
    opening += [(framed(b"#", b"AVG 4"), b"!07A*46\r"), (framed(b"#", b"GO"), b"!07A*46\r")]
    replies = [(framed(b"#", b"GET"), reply) for reply in pairs]
    return ascii_driver(folder, opening + replies, description="head.yaml", address="07")


def test_the_manuals_description_speaks_the_protocol_that_the_manual_quotes(tmp_path):
    data = framed(b"!", b"S " + b";".join([b"81.20"] * 16))
    with manuals_head(tmp_path, framed(b"!", b"B"), data) as driver:
        assert driver.connect().serial == "991"
        scan = driver.read(9)
    assert scan.reflectance.tolist() == [pytest.approx([0.812] * 16)]
    assert scan.invalid == {0: "clipped"}


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (b"!07A*47\r", "checksum '47' where '46'"),
        (framed(b"!", b"A", b"08"), "address '08' answered"),
        (framed(b"!", b"A " + b";".join([b"81.2"] * 16)), "is due"),
        (b"x" * 3000, "ran past"),
    ],
    ids=["checksum", "address", "decimals", "length"],
)
def test_a_damaged_or_foreign_reply_is_refused(tmp_path, reply, words):
    with manuals_head(tmp_path, reply) as driver:
        driver.connect()
        with pytest.raises(ProtocolError, match=words):
            driver.read(9)


@pytest.mark.parametrize(
    ("kind", "data", "digits"),
    [
        # The check values in Greg Cook's catalogue of CRCs.
        ("crc16-modbus", b"123456789", "4B37"),
        ("crc16-xmodem", b"123456789", "31C3"),
        ("crc16-ccitt-false", b"123456789", "29B1"),
        # By hand: the bytes 31 to 39 add up to 1DD.
        ("sum8", b"123456789", "DD"),
        ("lrc8", b"123456789", "23"),
        ("xor8", b"123456789", "31"),
    ],
)
def test_checksums_have_their_known_values(kind, data, digits):
    assert checksum(kind, data) == digits


def test_a_bar_may_come_as_a_line_for_each_patch_but_not_short_or_long(tmp_path):
    path = described(
        tmp_path,
        {"whole_bar": True},
        status={"reply": "ERR {status}", "errors": {"4": "no sheet"}},
        set_up=[{"send": "INIT", "silent": True}],
        measure=[{"send": "SCAN {patches:3}", "reply": "{n}:{values}", "timeout_s": 1}],
    )
    scan = b"SCAN 002\r\n"
    pairs = [(b"INIT\r\n", b""), (scan, b"1:%s\r\n\r\n2:%s\r\n" % (ROW, ROW))]
    pairs += [(scan, b"ERR 4\r\n"), (scan, b"1:%s %s %s\r\n" % (ROW, ROW, ROW))]
    with ascii_driver(tmp_path, [*pairs, (scan, b"1:%s\r\n" % ROW)], description=path) as driver:
        driver.connect()
        bar = driver.read(2)
        assert (bar.whole_bar, bar.reflectance.shape) == (True, (2, 16))
        for error, words in (
            (DeviceError, "no sheet"),
            (ProtocolError, "3 spectra"),
            (NoReply, "no"),
        ):
            with pytest.raises(error, match=words):
                driver.read(2)


def test_a_command_gets_its_reply_in_the_middle_of_a_stream(tmp_path):
    path = described(
        tmp_path, set_up=[{"send": "RUN", "reply": "OK"}], measure=[{"reply": "{values}"}]
    )
    lines = (ROW, b"OK", ROW.replace(b"50.5", b"25"), b"")
    with ascii_driver(tmp_path, [(b"RUN\r\n", b"\r\n".join(lines))], description=path) as driver:
        driver.connect()
        assert driver.read(1).reflectance.tolist() == [[0.25] * 16]


def test_an_instrument_that_stays_busy_is_given_up(tmp_path):
    status = {"busy": ["B"], "busy_timeout_s": 1e-9}
    path = described(tmp_path, status=status, measure=[{"send": "M", "reply": "{values}"}])
    with ascii_driver(tmp_path, [(b"M\r\n", b"B\r\n")], description=path) as driver:
        driver.connect()
        with pytest.raises(DeviceError, match="still busy"):
            driver.read(1)


def test_line_settings_reach_the_port(tmp_path, monkeypatch):
    asked = {}
    monkeypatch.setattr(
        serial, "serial_for_url", lambda url, **given: asked.update(given) or serial.Serial(url)
    )
    line = {
        "baud": 4800,
        "data_bits": 7,
        "parity": "even",
        "stop_bits": 2,
        "flow_control": "rtscts",
    }
    path = described(tmp_path, line=line, measure=[{"reply": "{values}"}])
    with suppress(InstrumentError):
        AsciiDriver(str(tmp_path / "absent"), Options(path), Host()).connect()
    keys = ("baudrate", "bytesize", "parity", "stopbits", "rtscts", "xonxoff")
    assert [asked[key] for key in keys] == [4800, 7, "E", 2, True, False]


@pytest.mark.parametrize(
    "keys",
    [
        {"measure": [{"reply": "R={values};"}], "spectrum": {"whole_bar": True, "separator": " "}},
        {
            "line": {"echo": True, "data_bits": 7, "parity": "even"},
            "identify": {"send": "ID", "reply": "H"},
            "framing": {
                "request": "\x02{text}\x03{checksum}",
                "reply": "\x02{text}\x03{checksum}",
                "checksum": {"kind": "crc16-modbus", "skip_first": 1},
            },
            "spectrum": {"separator": "", "width": 7, "scale": 1},
            "measure": [{"send": "M", "reply": "OK"}, {"reply": "{id:2}{values}", "timeout_s": 30}],
        },
    ],
    ids=["streaming", "echo-and-fixed-width"],
)
def test_the_simulator_plays_any_description(tmp_path, keys):
    path = described(tmp_path, **keys)
    mode = Mode("ascii", {"description": path}, keys["spectrum"].get("whole_bar", False))
    with Workbench(mode, tmp_path) as bench:
        driver = bench.connected()
        first, second = (bench.bars.number_of(bench.scan(driver)) for _ in range(2))
    assert second == first + 1


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("version: 1", "version: 2\nnew: key", 1, "upgrade dotwatch"),
        ("baud:", "buad:", 3, 'did you mean "baud"'),
        ('"#{address}', '"#{adress}', 5, 'did you mean "address"'),
        ('request_end: "\\r"', "request_end: \\r", 6, "double quotes"),
        ('request_end: "\\r"', "request_end: CR", 6, "double quotes"),
        ('"!{address}{text}', '"!{address}', 7, "must have {text}"),
        ("  checksum: {", "  # {", 5, 'add "checksum"'),
        ("*{checksum}", "", 9, "put {checksum}"),
        ("busy: [B]", "busy: [A]", 12, 'under "ok" too'),
        ("  ok: [A]\n", "\n", 17, "good codes"),
        ("step_nm: 20", "step_nm: 7", 16, "exactly"),
        ("last_nm: 700", "last_nm: 690", 16, "at least 700"),
        ('separator: ";"', 'separator: ""', 16, "go together"),
        ("{status} EX-1 {serial}", "{status}{serial}", 17, "give it a width"),
        ("EX-1 {serial}", "{values}", 17, 'belongs under "measure"'),
        ("send: ID,", "", 17, 'needs "send"'),
        ("[AVG 4]", '["AVG {count}"]', 18, "no earlier reply gives {count}"),
        ("[AVG 4]", '["AVG {"]', 18, "stray brace"),
        ("[AVG 4]", "[“AVG”]", 18, "straight quotes"),
        ("[AVG 4]", '["AVG\\r"]', 18, "holds the terminator"),
        (" {values}", " {data}", 20, "exactly one step"),
        ("send: GET,", "send: GET, rearm_s: 5,", 21, 'without "send"'),
        ("send: WH,", "send: WH, silent: true, reply: A,", 25, "silent"),
    ],
)
def test_a_mistake_in_a_description_is_given_its_line_and_cure(tmp_path, old, new, line, words):
    assert old in HEAD
    (tmp_path / "head.yaml").write_text(HEAD.replace(old, new))
    with pytest.raises(InputError, match=f"head.yaml:{line}: .*{re.escape(words)}"):
        load_dialect("head.yaml", tmp_path, "07")


@pytest.mark.parametrize(
    ("name", "address", "words"),
    [
        ("cm700", None, 'did you mean "cm700d"'),
        ("other.yaml", None, "cannot read"),
        ("head.yaml", None, 'give the instrument the option "address"'),
        ("cm700d", "07", 'remove the option "address"'),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, name, address, words):
    (tmp_path / "head.yaml").write_text(HEAD)
    with pytest.raises(InputError, match=words):
        load_dialect(name, tmp_path, address)


def test_the_manual_names_every_key():
    structs = [kind for kind in vars(description).values() if hasattr(kind, "__struct_fields__")]
    keys = {key for struct in structs for key in struct.__struct_fields__}
    assert "rearm_s" in keys
    assert {key for key in keys if f"`{key}`" not in PAGE} == set()


SHIPPED = {
    b"OK00," + b",".join([b"5000"] * 31): load_dialect("cm700d", ROOT),
    b",".join([b"50.00"] * 31) + b"\r<00": load_dialect("xrite-530", ROOT),
}
junk = st.binary(max_size=8) | st.text("0123456789.,+-eE <\r\n", max_size=8).map(str.encode)


@given(st.sampled_from(list(SHIPPED)), junk, st.integers(0, 200), st.integers(0, 200))
def test_any_bytes_are_a_plausible_spectrum_or_an_instrument_error(good, junk, at, lost):
    dialect = SHIPPED[good]
    pattern = dialect.measure[-1].reply
    assert decode_reply(good, pattern, dialect).spectra[0].tolist() == [0.5] * 31
    for raw in (junk, good[:at] + junk + good[at:], good[:at] + junk + good[at + lost :]):
        with suppress(InstrumentError):
            (spectrum,) = decode_reply(raw, pattern, dialect).spectra
            assert spectrum.shape == (31,)
            assert -0.1 <= spectrum.min() <= spectrum.max() <= 3


class Chunks:
    """A port whose bytes come in the given pieces."""

    in_waiting = 1

    def __init__(self, stream, cuts):
        edges = sorted({0, len(stream), *(cut % len(stream) for cut in cuts)})
        self._pieces = [stream[start:end] for start, end in pairwise(edges)]

    def read(self, _count):
        return self._pieces.pop(0)


@given(junk, st.lists(st.integers(0, 1000), max_size=30))
def test_replies_are_read_alike_however_their_bytes_are_split(junk, cuts):
    good, dialect = list(SHIPPED.items())[1]
    stream = b"\r\n" + good + b">\r\n" + junk.replace(b">", b"") + b"!>" + good + b">"
    line = Line("chunks", Host())
    with mock.patch.object(serial, "serial_for_url", return_value=Chunks(stream, cuts)):
        line.open()
    conversation, outcomes = Conversation(line, dialect), []
    for _ in range(3):
        assert conversation.wait(60)
        try:
            outcomes.append(conversation.receive(dialect.measure[-1], 1).spectra[0].tolist())
        except InstrumentError:
            outcomes.append(None)
    assert outcomes == [[0.5] * 31, None, [0.5] * 31]


@given(st.integers(0, 110), st.integers(1, 255))
def test_with_a_checksum_no_changed_byte_changes_a_reading(tmp_path_factory, at, flip):
    folder = tmp_path_factory.getbasetemp()
    (folder / "head.yaml").write_text(HEAD)
    dialect = load_dialect("head.yaml", folder, "07")
    raw = bytearray(framed(b"!", b"A " + b";".join([b"50.00"] * 16))[:-1])
    raw[at % len(raw)] ^= flip
    with suppress(ProtocolError):
        reply = decode_reply(bytes(raw), dialect.measure[-1].reply, dialect)
        assert reply.spectra[0].tolist() == [0.5] * 16
