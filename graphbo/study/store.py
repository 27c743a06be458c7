"""The SQLite database in a study's folder. Reading it runs no user code and needs no space."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from graphbo.errors import StudyError, WriteError
from graphbo.study import formats
from graphbo.study.setups import Setup
from graphbo.study.stored_trial import StoredTrial, best_trial, now
from graphbo.trials import Certificate

DATABASE = "study.db"
_BUSY_SECONDS = 600
_COLUMNS = (
    *("id", "text", "status", "value", "certificate", "reason", "given", "origin"),
    *("fit_seconds", "evaluation_seconds", "created_at", "finished_at", "earlier_values"),
)


class Transaction:
    """A consistent view of a study. Its changes are written together or not at all."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def trials(self, start: int = 0) -> list[StoredTrial]:
        query = f"SELECT {', '.join(_COLUMNS)} FROM trials WHERE id >= ? ORDER BY id"
        return [_from_row(row) for row in self._connection.execute(query, (start,))]

    def trial(self, number: int) -> StoredTrial:
        count = self.count()
        if not 0 <= number < count:
            known = f"the trials are 0 to {count - 1}" if count else "the study has no trials yet"
            raise StudyError(f"there is no trial {number}; {known}")
        query = f"SELECT {', '.join(_COLUMNS)} FROM trials WHERE id = ?"
        return _from_row(self._connection.execute(query, (number,)).fetchone())

    def count(self) -> int:
        return self._connection.execute("SELECT coalesce(max(id) + 1, 0) FROM trials").fetchone()[0]

    def save(self, trials: Iterable[StoredTrial]) -> None:
        """Add or replace trials by id."""
        statement = f"REPLACE INTO trials ({', '.join(_COLUMNS)}) VALUES (:{', :'.join(_COLUMNS)})"
        self._connection.executemany(statement, map(_to_row, trials))

    def setup(self) -> Setup | None:
        """The latest setup. Earlier ones stay in the database, each with the first trial it applied to."""
        query = "SELECT config, versions, location, digests FROM setups ORDER BY id DESC LIMIT 1"
        for config, versions, location, digests in self._connection.execute(query):
            return Setup(json.loads(config), json.loads(versions), json.loads(location), json.loads(digests))
        return None

    def add_setup(self, setup: Setup) -> None:
        parts = map(json.dumps, (setup.config, setup.versions, setup.location, setup.digests))
        self._connection.execute(
            "INSERT INTO setups VALUES (NULL, ?, ?, ?, ?, ?, ?)", (now(), self.count(), *parts)
        )


class Store:
    """The study in a folder. No connection stays open, so threads and processes may share a store."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(os.path.realpath(folder))
        self._file = self.folder / DATABASE

    def exists(self) -> bool:
        """False also for the empty database that is left if creating a study is interrupted."""
        if not os.path.exists(self._file):
            return False
        with self._connect("rw") as connection:
            return self._checked_format(connection) > 0

    def trials(self) -> list[StoredTrial]:
        with self._reading() as transaction:
            return transaction.trials()

    def setup(self) -> Setup:
        """The resolved config as a plain mapping, and the library versions."""
        with self._reading() as transaction:
            setup = transaction.setup()
        if setup is None:
            raise StudyError(f"{self._file} is damaged: it holds no config")
        return setup

    def best(self) -> StoredTrial | None:
        return best_trial(self.trials(), self.setup().config["direction"])

    def make_folder(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise StudyError(f"cannot make the folder {self.folder}: {cause}") from None

    @contextmanager
    def writing(self, create: bool = False) -> Iterator[Transaction]:
        """Change the study, one writer at a time. The changes are on disk when the block ends."""
        if create:
            self.make_folder()
        else:
            self._require()
        with self._connect("rwc" if create else "rw", writing=True) as connection:
            connection.execute("BEGIN IMMEDIATE")
            self._checked_format(connection)
            formats.upgrade(connection)
            yield Transaction(connection)
            connection.execute("COMMIT")

    @contextmanager
    def _reading(self) -> Iterator[Transaction]:
        self._require()
        with self._connect("rw") as connection, closing(sqlite3.connect(":memory:")) as copy:
            if self._checked_format(connection) == formats.current_format():
                yield Transaction(connection)
            else:
                # Reading leaves an old study as it is, for the version that may still be running it.
                connection.backup(copy)
                formats.upgrade(copy)
                yield Transaction(copy)

    def _require(self) -> None:
        if not self.exists():
            raise StudyError(f"{self.folder} holds no study; `graphbo init` or `graphbo run` makes one")

    @contextmanager
    def _connect(self, mode: str, writing: bool = False) -> Iterator[sqlite3.Connection]:
        address = f"{self._file.as_uri()}?mode={mode}"
        try:
            # Closing rolls back whatever was not committed.
            with closing(
                sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, uri=True)
            ) as connection:
                # The rollback journal stays: write-ahead logging does not work on network file systems.
                connection.execute("PRAGMA synchronous = EXTRA")
                yield connection
        except sqlite3.OperationalError as error:
            if writing:
                raise WriteError(f"cannot write to {self._file}: {error}; the study is as it was") from None
            raise StudyError(f"cannot read {self._file}: {error}") from None
        except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
            raise StudyError(f"{self._file} is damaged, or is not a study: {error}") from None

    def _checked_format(self, connection: sqlite3.Connection) -> int:
        # One statement, so that a study which is being created is seen either before or after.
        found, application, tables = connection.execute(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_user_version, pragma_application_id"
        ).fetchone()
        if tables and application != formats.APPLICATION_ID:
            raise StudyError(f"{self._file} is a database of some other program")
        if found > formats.current_format():
            raise StudyError(
                f"{self.folder} is a study of format {found}, and this graphbo reads formats up to "
                f"{formats.current_format()}; upgrade graphbo"
            )
        return found


def _to_row(trial: StoredTrial) -> dict[str, Any]:
    row = {column: getattr(trial, column) for column in _COLUMNS}
    row["certificate"] = trial.certificate and json.dumps(asdict(trial.certificate), default=float)
    row["earlier_values"] = json.dumps(trial.earlier_values)
    return row


def _from_row(cells: tuple[Any, ...]) -> StoredTrial:
    row = dict(zip(_COLUMNS, cells, strict=True))
    row["certificate"] = row["certificate"] and Certificate(**json.loads(row["certificate"]))
    row["earlier_values"] = tuple(json.loads(row["earlier_values"]))
    return StoredTrial(**row)
