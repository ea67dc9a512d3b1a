"""Typed records in the state store. Each type has a field `version`."""

from typing import TypeVar

import msgspec

from dotwatch.live.state.store import StateStore

_Record = TypeVar("_Record", bound=msgspec.Struct)


def load_record(store: StateStore, key: str, kind: type[_Record]) -> _Record | None:
    """Return None if there is none, or if it cannot be read and has been set aside."""
    saved = store.get(key)
    try:
        return None if saved is None else msgspec.json.decode(saved, type=kind)
    except (msgspec.DecodeError, UnicodeError):
        store.set_aside(key)
        return None


def save_record(store: StateStore, key: str, record: msgspec.Struct) -> None:
    store.put(key, msgspec.json.encode(record))
