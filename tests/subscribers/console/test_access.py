import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.subscribers.console.access import Access
from dotwatch.subscribers.listening import read_token

TOKEN = "0123456789abcdef"


@pytest.mark.parametrize(
    ("address", "names", "open_to_commands"),
    [
        ("127.0.0.1", [], True),
        ("::1", [], True),
        ("localhost", [], True),
        ("0.0.0.0", [], False),
        ("", [], False),
        ("192.0.2.7", [], False),
        ("127.0.0.1", ["proxy.example"], False),
    ],
)
def test_only_loopback_takes_commands_without_a_token(address, names, open_to_commands):
    assert Access.of(address, names, None).accepts("") is open_to_commands
    assert Access.of(address, names, TOKEN).accepts(f"Bearer {TOKEN}")


@given(st.text() | st.sampled_from([TOKEN[:-1], f"{TOKEN}0", TOKEN.upper(), "\udcff"]))
def test_no_other_token_is_accepted(offered):
    accepted = Access.of("127.0.0.1", [], TOKEN).accepts(f"Bearer {offered}")
    assert accepted == (offered == TOKEN)


def test_a_host_is_known_by_its_whole_name_or_the_address_that_was_reached():
    access = Access.of("0.0.0.0", ["Press.example"], None)
    known = ["localhost:80", "[::1]:8080", "192.0.2.7:8080", "press.EXAMPLE"]
    unknown = ["", "192.0.2.8", "localhost.example", "press.example@other.example", "localhost:x"]
    assert [host for host in known + unknown if access.knows_host(host, "192.0.2.7")] == known


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_token_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "token").write_bytes(f"{TOKEN} \r\n".encode(encoding))
    assert read_token(tmp_path / "token") == TOKEN


@pytest.mark.parametrize("text", ["", "short", f"{TOKEN}\n{TOKEN}", "ä" * 20])
def test_a_weak_or_odd_token_is_refused_with_the_cure(tmp_path, text):
    (tmp_path / "token").write_text(text)
    with pytest.raises(InputError, match="openssl rand"):
        read_token(tmp_path / "token")
