"""The layout of a study's database, as the steps that lead to each format."""

import sqlite3

APPLICATION_ID = int.from_bytes(b"grbo")

# STEPS[n] turns format n into format n + 1, and an empty database is format 0. A released step is never
# edited: append another, and add a study of the new format to tests/study/formats.
STEPS: list[tuple[str, ...]] = [
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        """CREATE TABLE setups (
            id INTEGER PRIMARY KEY,
            created_at TEXT NOT NULL,
            first_trial INTEGER NOT NULL,
            config TEXT NOT NULL,
            versions TEXT NOT NULL,
            location TEXT NOT NULL,
            digests TEXT NOT NULL
        )""",
        """CREATE TABLE trials (
            id INTEGER PRIMARY KEY,
            text TEXT NOT NULL,
            status TEXT NOT NULL CHECK (status IN ('pending', 'complete', 'failed', 'abandoned')),
            value REAL CHECK ((value IS NOT NULL) = (status = 'complete')),
            certificate TEXT,
            reason TEXT NOT NULL,
            given TEXT NOT NULL,
            origin TEXT NOT NULL,
            fit_seconds REAL,
            evaluation_seconds REAL,
            created_at TEXT NOT NULL,
            finished_at TEXT,
            earlier_values TEXT NOT NULL
        )""",
    ),
]


def current_format() -> int:
    return len(STEPS)


def format_of(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def upgrade(connection: sqlite3.Connection) -> None:
    """Bring a database to the current format, inside the caller's transaction."""
    for number in range(format_of(connection), current_format()):
        for statement in STEPS[number]:
            connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {number + 1}")
