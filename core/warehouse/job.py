"""One piece of work on one connection, which the caller can always walk away from."""

import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Generic, TypeVar

from sqlalchemy import Engine, QueuePool

from core.errors import QueryCancelledError, QueryTimeoutError, WarehouseUnavailableError
from core.warehouse.engines.base import Adapter, Session

T = TypeVar("T")

_POLL_SECONDS = 0.05
_PING_SECONDS = 1.0  # a pooled connection that takes longer is given up for a new one
_STOP_SECONDS = 3.0  # how long a stopped query gets to end before it is left behind


class SilentPoolError(Exception):
    """An idle connection gave no sign of life, as when a NAT or a firewall has forgotten it."""


class Job(Generic[T]):
    """The work runs on its own thread, so a server that has gone silent cannot hold the caller."""

    def __init__(
        self, engine: Engine, adapter: Adapter, work: Callable[[Session], T], seconds: float, *, afresh: bool = False
    ) -> None:
        """`afresh` empties the pool first."""
        self.thread = threading.Thread(target=self._perform, name="sqlizer-query", daemon=True)
        self._afresh = afresh
        self._engine, self._adapter, self._work, self._seconds = engine, adapter, work, seconds
        self._done = threading.Event()
        self._stopping = threading.Event()
        self._lock = threading.Lock()  # keeps an interrupt from reaching the connection's next user
        self._session: Session | None = None
        self._outcome: list[T] = []
        self._error: BaseException | None = None
        self.connected_at: float | None = None

    def run(self, is_cancelled: Callable[[], bool], connect_seconds: float) -> T:
        started = time.monotonic()
        self._raise_if_over(is_cancelled, started + connect_seconds)
        pool = self._engine.pool
        pings = isinstance(pool, QueuePool) and pool.checkedin() > 0 and not (self._afresh or self._adapter.local_file)
        self.thread.start()
        try:
            while not self._done.wait(_POLL_SECONDS):
                self._raise_if_over(is_cancelled, started + connect_seconds)
                if pings and self.connected_at is None and time.monotonic() > started + _PING_SECONDS:
                    raise SilentPoolError
        except BaseException:  # Ctrl-C too must stop the query on the server
            self._stopping.set()
            if self.connected_at is not None:
                interrupter = threading.Thread(target=self._interrupt, name="sqlizer-interrupt", daemon=True)
                interrupter.start()
                wait_for((self.thread, interrupter))
            raise
        wait_for((self.thread,))
        if self._error is not None:
            raise self._error
        return self._outcome[0]

    def _raise_if_over(self, is_cancelled: Callable[[], bool], connect_by: float) -> None:
        if is_cancelled():
            raise QueryCancelledError("The query was cancelled.")
        if self.connected_at is None:
            if time.monotonic() > connect_by:
                raise TimeoutError("the server did not answer in time")
        elif time.monotonic() > self.connected_at + self._seconds:
            raise timed_out(self._seconds)

    def _perform(self) -> None:
        try:
            if self._afresh:
                self._engine.dispose()
            with self._engine.connect() as connection:
                session = self._session = Session(connection, self._seconds, self._stopping)
                self.connected_at = time.monotonic()
                try:
                    self._adapter.begin(session)
                    self._outcome.append(self._work(session))
                except Exception as error:
                    session.reusable &= not issubclass(self._adapter.classify(error), WarehouseUnavailableError)
                    raise
                finally:
                    with self._lock:
                        self._session = None
                    if self._stopping.is_set() or not session.reusable:
                        connection.invalidate()
        except BaseException as error:
            # Failing to hand the connection back does not spoil rows that have arrived.
            self._error = None if self._outcome else error
        finally:
            self._done.set()

    def _interrupt(self) -> None:
        # Repeated, because an interrupt that arrives just before the statement starts is lost.
        give_up = time.monotonic() + _STOP_SECONDS
        while time.monotonic() < give_up:
            with self._lock, suppress(Exception):  # the server's own time-out remains
                if self._session is not None:
                    self._adapter.interrupt(self._session)
            if self._done.wait(0.25):
                return


def wait_for(threads: Iterable[threading.Thread]) -> None:
    """A thread that is still freeing DuckDB's objects when Python exits aborts the process."""
    give_up = time.monotonic() + _STOP_SECONDS
    for thread in threads:
        if thread.is_alive() and thread is not threading.current_thread():
            thread.join(max(0.0, give_up - time.monotonic()))


def timed_out(seconds: float) -> QueryTimeoutError:
    return QueryTimeoutError(f"The query passed its time limit of {seconds:g} s and was stopped.")
