"""Getting job ids to whoever runs them. Requests only wake this thread, so a dead broker never slows one."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from sqlalchemy import select

from admitplan.db.database import DATABASE_OUTAGE, Database, Tx
from admitplan.jobs import heartbeat, queue
from admitplan.jobs.models import Job
from admitplan.jobs.runner import Runner

log = logging.getLogger(__name__)

TICK_SECONDS = 2
RESEND_SECONDS = 10


class Transport(Protocol):
    def send(self, job_id: int) -> bool:
        """Whether the id was handed over."""

    def is_reachable(self) -> bool: ...


class Threads:
    """The transport with no broker: jobs run in this process."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._threads: list[threading.Thread] = []

    def send(self, job_id: int) -> bool:
        thread = threading.Thread(target=self._runner.run, args=[job_id], name=f"job-{job_id}", daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        return True

    def is_reachable(self) -> bool:
        return True

    def stop(self) -> None:
        """Let running jobs hand their leases back, so that the next start need not wait for them to expire."""
        self._runner.stopping.set()
        deadline = time.monotonic() + 5
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))


class Dispatcher:
    """Sends new jobs, sends lost ones again, and does the periodic chores. Any number may run at once."""

    def __init__(self, db: Database, transport: Transport, chores: Sequence[Callable[[Database], None]]) -> None:
        self.transport = transport
        self.last_send_failed = False
        self._db = db
        self._steps = [*chores, self._sweep]
        self._sent_at: dict[int, float] = {}
        self._wake, self._stopping = threading.Event(), False
        self._thread = threading.Thread(target=self._loop, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._db.on_job_queued = self._wake.set
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()
        self._thread.join(5)

    def live_workers(self, tx: Tx) -> int:
        """With no broker, this process is the one worker."""
        return int(self._thread.is_alive()) if isinstance(self.transport, Threads) else heartbeat.live_workers(tx)

    def _loop(self) -> None:
        while not self._stopping:
            self._wake.clear()
            for step in self._steps:
                try:
                    step(self._db)
                except DATABASE_OUTAGE:
                    log.warning("The database cannot be reached")
                    break
                except Exception:
                    log.exception("A periodic step failed")
            self._wake.wait(TICK_SECONDS)

    def _sweep(self, db: Database) -> None:
        with db.read() as tx:
            waiting = tx.scalars(select(Job.id).where(queue.is_claimable()).order_by(Job.id)).all()
            # With no worker to take them, repeats would only pile up in the broker.
            resend_after = RESEND_SECONDS if waiting and self.live_workers(tx) else float("inf")
        self._sent_at = {job_id: at for job_id, at in self._sent_at.items() if job_id in waiting}
        self.last_send_failed &= bool(waiting)
        for job_id in waiting:
            if job_id not in self._sent_at or time.monotonic() - self._sent_at[job_id] >= resend_after:
                self.last_send_failed = not self.transport.send(job_id)
                if self.last_send_failed:
                    return
                self._sent_at[job_id] = time.monotonic()
