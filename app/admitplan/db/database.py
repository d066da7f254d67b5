"""Transactions.

Writers take turns: each holds one lock from its first statement to its commit. One hospital writes little, and
in return no rule has a race to think about, and event ids rise in commit order. Readers see one consistent moment.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import pydantic_core
from sqlalchemy import URL, Connection, Engine, Executable, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.orm import Session

from admitplan.basics.config import Config
from admitplan.basics.errors import BadInput
from admitplan.db import write_ahead

SYSTEM = "(system)"
COMMAND_LINE = "(command line)"
DATABASE_OUTAGE = (OperationalError, InterfaceError, PoolTimeout)

_WRITER_LOCK = 0x61646D6974
_LOCK_WAIT_SECONDS = 60

_T = TypeVar("_T")


class Tx(Session):
    """One transaction, on behalf of `actor`. It begins, and a writer takes the lock, at its first statement."""

    def __init__(self, db: "Database", actor: str | None) -> None:
        super().__init__(db.reader if actor is None else db.writer, expire_on_commit=False)
        self.db = db
        self.actor = actor or SYSTEM
        self.queued_a_job = False
        self._only_reads = actor is None

    def once(self, name: str, about: object, compute: Callable[[], _T]) -> _T:
        """Nothing changes within a reader's transaction, so it keeps its latest result of each name."""
        self.connection()
        return self._recalled(self.info, name, (self.get_transaction(), about), compute)

    def while_unchanged(self, name: str, state: object, compute: Callable[[], _T]) -> _T:
        """Shared among all readers, for as long as `state` holds."""
        return self._recalled(self.db.remembered, name, state, compute)

    def _recalled(self, results: dict[str, Any], name: str, state: object, compute: Callable[[], _T]) -> _T:
        # What a writer sees may change, or be rolled back.
        if not self._only_reads:
            return compute()
        found: tuple[object, _T] | None = results.get(name)
        if found is None or found[0] != state:
            found = results[name] = state, compute()
        return found[1]

    def commit(self) -> None:
        super().commit()
        if self.queued_a_job:
            self.db.on_job_queued()


class Database:
    def __init__(self, config: Config) -> None:
        self.url = _url_of(config)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        try:
            self.reader = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url)
        except (ArgumentError, ValueError):
            raise BadInput("ADMITPLAN_DATABASE_URL has an option, after its '?', whose value cannot be used.") from None
        self.writer = self.reader.execution_options(writes=True)
        self._alone = self.reader.execution_options(
            alone=True, **({} if self.is_sqlite else {"isolation_level": "AUTOCOMMIT"})
        )
        self.remembered: dict[str, Any] = {}
        self.on_job_queued: Callable[[], None] = lambda: None

    def __str__(self) -> str:
        """Without the password, which a URL's query can hold too."""
        return str(self.url.database) if self.is_sqlite else self.url.set(query={}).render_as_string()

    def read(self) -> Tx:
        return Tx(self, actor=None)

    @contextmanager
    def write(self, actor: str = SYSTEM) -> Iterator[Tx]:
        with Tx(self, actor) as tx:
            yield tx
            tx.commit()

    def execute_alone(self, statement: Executable) -> int:
        """Run one statement that needs no turn, and count its rows. A sign of life must not wait for a long import."""
        with self._alone.connect() as connection:
            # SQLite has room for only one writer, so there it takes a turn after all.
            return connection.execution_options(writes_alone=True).execute(statement).rowcount

    def keep_write_ahead_log(self) -> None:
        if self.is_sqlite:
            write_ahead.turn_on(str(self.url.database), _LOCK_WAIT_SECONDS)

    def copy_sqlite(self, path: Path) -> None:
        """Copy what is committed. Opening the file ourselves would, on closing it, drop this process's locks."""
        path.touch(mode=0o600, exist_ok=False)
        try:
            with self._alone.connect() as connection:
                connection.exec_driver_sql("VACUUM INTO ?", (str(path),))
        except BaseException:
            path.unlink()
            raise

    def close(self) -> None:
        self.reader.dispose()


def _url_of(config: Config) -> URL:
    if config.database_url:
        try:
            return make_url(config.database_url)
        except (ArgumentError, ValueError):
            raise BadInput("ADMITPLAN_DATABASE_URL is not a valid database URL.") from None
    try:
        config.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"Cannot create the data folder {config.data_dir}: {error.strerror}.") from None
    return URL.create("sqlite", database=str(config.data_dir / "admitplan.db"))


def _engine(url: URL, **connect_args: Any) -> Engine:
    return create_engine(
        url,
        connect_args=connect_args,
        pool_size=10,
        max_overflow=20,
        pool_pre_ping=True,
        # Parameters would put patient ids into logged errors.
        hide_parameters=True,
        json_serializer=lambda value: pydantic_core.to_json(value).decode(),
        json_deserializer=pydantic_core.from_json,
    )


def _sqlite_engine(url: URL) -> Engine:
    engine = _engine(url, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)
    # SQLite's waiters poll, ever more slowly, so newcomers overtake them. This process's writers queue here first.
    turn = threading.Lock()

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA cache_size = -16384")
        for pragma in write_ahead.PRAGMAS:
            connection.execute(pragma)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options, held = connection.get_execution_options(), connection.connection.record_info
        if (options.get("writes") or options.get("writes_alone")) and held is not None:
            held["turn"] = held.get("turn") or turn.acquire(timeout=_LOCK_WAIT_SECONDS)
        if not options.get("alone"):
            connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")

    @event.listens_for(engine, "checkin")
    def end_turn(_connection: Any, record: Any) -> None:
        if record.record_info.pop("turn", False):
            try:
                write_ahead.checkpoint(str(url.database))
            finally:
                turn.release()

    return engine


def _postgres_engine(url: URL) -> Engine:
    # A server that vanishes without closing its connections is noticed within half a minute.
    liveness = {"keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3, "tcp_user_timeout": 30_000}
    # No prepared statements, which a pooler such as PgBouncer would look for on another connection.
    engine = _engine(url, connect_timeout=5, client_encoding="utf8", prepare_threshold=None, **liveness)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if options.get("writes"):
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;"
                f"SET LOCAL lock_timeout = '{_LOCK_WAIT_SECONDS}s';"
                # A frozen process must not keep the lock for ever.
                f"SET LOCAL idle_in_transaction_session_timeout = '{_LOCK_WAIT_SECONDS}s';"
                f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})"
            )
        elif not options.get("alone"):
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")

    return engine
