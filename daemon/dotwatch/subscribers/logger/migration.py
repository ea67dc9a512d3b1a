"""From SQLite log format 1 to 2.

The first step sets the old patches aside, and later ones pack a few bars each. Every step is one
transaction, and meanwhile the views show both, so a kill loses nothing and little room is needed.
"""

import logging
from collections.abc import Iterator

from dotwatch.subscribers.logger import schema
from dotwatch.subscribers.logger.database import Database
from dotwatch.subscribers.logger.packing import FIGURES, Label, Packer

BARS_A_STEP = 20

_PACKED = ("patches", "pressroom")
_DERIVED = {
    "filing": "SELECT id AS bar, NULL AS stretch FROM bars",
    "series": """
        SELECT press, run, instrument, boot, coalesce(condition, '') AS condition, density_status,
            count(*) AS bars, min(number) AS first_number, max(number) AS last_number,
            min(time) AS first_time, max(time) AS last_time
        FROM bars GROUP BY 1, 2, 3, 4, 5, 6""",
}

log = logging.getLogger(__name__)


def stand_in(database: Database) -> None:
    """Let a reader see a log of format 1 as one of format 2, without writing to it."""
    present = _names(database)
    for statement in schema.statements("TABLE"):
        name = schema.name_of(statement)
        if name in _DERIVED:
            database.execute(f"CREATE TEMP VIEW {name} AS {_DERIVED[name]}")
        elif name not in present:
            database.execute(statement.replace("CREATE", "CREATE TEMP", 1))


def begin(database: Database) -> None:
    # Otherwise views that a user has added would follow the tables to their new names.
    database.execute("PRAGMA legacy_alter_table = ON")
    with database.transaction():
        for table in _PACKED:
            database.execute(f"ALTER TABLE {table} RENAME TO unpacked_{table}")
        for statement in schema.statements("TABLE") + schema.statements("INDEX"):
            database.execute(statement)
        for table, query in _DERIVED.items():
            database.execute(f"INSERT INTO {table} {query}")
        _make_views(database, with_unpacked=True)
        database.execute(f"PRAGMA user_version = {schema.FORMAT}")
    log.info("migrating %s to log format %d", database.name, schema.FORMAT)


def unfinished(database: Database) -> bool:
    return "unpacked_patches" in _names(database)


def carry_on(database: Database) -> Iterator[None]:
    """Pause after each step."""
    packer = Packer(database)
    while unfinished(database):
        with database.transaction():
            _pack_some(database, packer)
        yield


def _pack_some(database: Database, packer: Packer) -> None:
    firsts = [database.execute(f"SELECT min(bar) FROM unpacked_{t}").fetchone()[0] for t in _PACKED]
    if firsts == [None, None]:
        _make_views(database, with_unpacked=False)
        for table in _PACKED:
            database.execute(f"DROP TABLE unpacked_{table}")
        log.info("%s is migrated", database.name)
        return
    some = f"WHERE bar < {min(bar for bar in firsts if bar is not None) + BARS_A_STEP}"

    def columns(*names: str) -> list[tuple[object, ...]]:
        query = f"SELECT {', '.join(names)} FROM unpacked_patches {some} ORDER BY bar, position"
        return database.execute(query).fetchall()

    heads = columns("bar", "position", "invalid", "spectrum")
    packer.add_patches(heads, columns(*Label._fields), columns(*FIGURES))
    packer.add_pressroom(database.execute(f"SELECT * FROM unpacked_pressroom {some}").fetchall())
    for table in _PACKED:
        database.execute(f"DELETE FROM unpacked_{table} {some}")


def _make_views(database: Database, with_unpacked: bool) -> None:
    for statement in schema.statements("VIEW"):
        name = schema.name_of(statement)
        database.execute(f"DROP VIEW IF EXISTS {name}")
        both = with_unpacked and name in _PACKED
        database.execute(statement + (f" UNION ALL SELECT * FROM unpacked_{name}" if both else ""))


def _names(database: Database) -> set[str]:
    return {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
