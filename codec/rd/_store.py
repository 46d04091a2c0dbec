"""The SQLite file that keeps finished measurements."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator
from dataclasses import replace

from codec._checks import file_path
from codec._errors import CodecError
from codec._files import PathLike
from codec.rd._row import Row

APPLICATION_ID = int.from_bytes(b"cdRD")

# Step n takes a store from version n to n + 1. Users keep their stores, so a change is a new
# step, and no step is ever edited.
MIGRATIONS = (
    """CREATE TABLE points (
        image_hash TEXT NOT NULL,
        codec TEXT NOT NULL,
        version TEXT NOT NULL,
        setting TEXT NOT NULL,
        bytes INTEGER NOT NULL,
        bpp REAL NOT NULL,
        encode_seconds REAL NOT NULL,
        decode_seconds REAL NOT NULL,
        scores TEXT NOT NULL,
        PRIMARY KEY (image_hash, codec, version, setting)
    )""",
)
_KEY = ("image_hash", "codec", "version", "setting")
_VALUES = ("bytes", "bpp", "encode_seconds", "decode_seconds")


class Store:
    """Each row is committed as it comes, so a sweep that is killed loses none."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def _read(self, row: Row) -> Row | None:
        columns, key = ", ".join(_VALUES), ", ".join(_KEY)
        query = f"SELECT {columns}, scores FROM points WHERE ({key}) = (?, ?, ?, ?)"
        found = self._connection.execute(query, [getattr(row, name) for name in _KEY]).fetchone()
        if found is None:
            return None
        return replace(
            row, **dict(zip(_VALUES, found[:-1], strict=True)), scores=json.loads(found[-1])
        )

    def get(self, row: Row, metrics: tuple[str, ...]) -> Row | None:
        """`row` with its measurements, if the store has it with every one of the metrics."""
        found = self._read(row)
        if found is None or not found.scores.keys() >= set(metrics):
            return None
        return replace(found, scores={name: found.scores[name] for name in metrics})

    def put(self, row: Row) -> None:
        """Failures are not kept, so the next sweep tries them again."""
        if row.bytes is None:
            return
        before = self._read(row)
        scores = (before.scores if before and before.bytes == row.bytes else {}) | row.scores
        values = [*(getattr(row, name) for name in _KEY + _VALUES), json.dumps(scores)]
        columns, marks = ", ".join(_KEY + _VALUES), ", ".join("?" * len(values))
        self._connection.execute(
            f"REPLACE INTO points ({columns}, scores) VALUES ({marks})", values
        )


def _schema_version(connection: sqlite3.Connection, name: str) -> int:
    owner, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != APPLICATION_ID and (owner or version or tables):
        raise CodecError(f"{name} is another program's database; give the store its own file")
    if version > len(MIGRATIONS):
        raise CodecError(f"the store {name} was written by a newer version of codec")
    return int(version)


def _upgrade(connection: sqlite3.Connection, name: str) -> None:
    if _schema_version(connection, name) == len(MIGRATIONS):
        return
    connection.execute("BEGIN IMMEDIATE")
    # Read again under the lock, as another sweep may have come first.
    for step in MIGRATIONS[_schema_version(connection, name) :]:
        connection.execute(step)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
    connection.execute("COMMIT")


@contextlib.contextmanager
def open_store(path: PathLike | None) -> Iterator[Store]:
    """Without a path, the store lasts as long as the sweep."""
    name = ":memory:" if path is None else os.path.abspath(file_path("store", path))
    try:
        with contextlib.closing(
            sqlite3.connect(name, timeout=30, isolation_level=None)
        ) as connection:
            _upgrade(connection, name)
            yield Store(connection)
    except sqlite3.Error as error:
        raise CodecError(f"cannot use {name} as a store: {error}") from None
