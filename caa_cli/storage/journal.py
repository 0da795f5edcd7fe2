"""The finished replicates of a study or an evaluation, saved as they come so that it can resume."""

import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from caa_cli.analysis.simulation.replicate import Record, Replicate
from caa_cli.errors import CaaError

FILE = "unfinished-study.sqlite"


class Journal:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._lock = threading.Lock()  # joblib asks for more work from a thread of its own

    def done(self, scenario: int | str) -> set[int]:
        query = "SELECT replicate FROM results WHERE scenario = ?"
        with self._lock:
            return {replicate for (replicate,) in self._connection.execute(query, (scenario,))}

    def count(self) -> int:
        return int(self._connection.execute("SELECT COUNT(*) FROM results").fetchone()[0])

    def add(self, results: Iterable[Replicate]) -> None:
        rows = [(scenario, number, json.dumps(record)) for scenario, number, record in results]
        with self._lock, self._connection:
            self._connection.executemany("INSERT OR REPLACE INTO results VALUES (?, ?, ?)", rows)

    def records(self, scenario: int) -> Iterator[tuple[int, Record]]:
        query = "SELECT replicate, record FROM results WHERE scenario = ? ORDER BY replicate"
        for replicate, record in self._connection.execute(query, (scenario,)):
            yield replicate, json.loads(record)

    def keep(self, run: str, first: int, content: bytes) -> None:
        """Saves a batch of an evaluation, under its run and its first replicate."""
        with self._lock, self._connection:
            statement = "INSERT OR REPLACE INTO results VALUES (?, ?, ?)"
            self._connection.execute(statement, (run, first, content))

    def kept(self, run: str) -> dict[int, bytes]:
        """Returns a run's batches, by their first replicates."""
        query = "SELECT replicate, record FROM results WHERE scenario = ? ORDER BY replicate"
        with self._lock:
            return dict(self._connection.execute(query, (run,)))


@contextmanager
def open_journal(folder: Path, fingerprint: str, restart: bool) -> Iterator[Journal]:
    """Opens or starts the folder's journal, and removes it once the block ends without an error."""
    path = folder / FILE
    connection = None
    try:
        _make_room(path, restart)
        connection = sqlite3.connect(path, check_same_thread=False)
        with connection:
            connection.execute("CREATE TABLE IF NOT EXISTS study (fingerprint TEXT)")
            connection.execute(
                "CREATE TABLE IF NOT EXISTS results (scenario, replicate, record, "
                "PRIMARY KEY (scenario, replicate))"
            )
            if not Journal(connection).count():
                connection.execute("DELETE FROM study")
                connection.execute("INSERT INTO study VALUES (?)", (fingerprint,))
        if connection.execute("SELECT fingerprint FROM study").fetchone() != (fingerprint,):
            raise CaaError(
                f"{path}: an unfinished run with other settings, "
                "data or another version of caa is saved here. "
                "Restore those to resume it, add --restart to discard it, or choose another --out."
            )
        yield Journal(connection)
    except sqlite3.Error as error:
        raise _unusable(path, error) from error
    finally:
        if connection:
            connection.close()
    path.unlink()


def _make_room(path: Path, restart: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if restart:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise _unusable(path, error) from error


def _unusable(path: Path, error: Exception) -> CaaError:
    return CaaError(
        f"{path}: the progress cannot be saved or read ({error}). "
        "Add --restart, or choose another --out."
    )
