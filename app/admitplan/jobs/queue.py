"""The life of a job row: queued, claimed under a lease, then done or failed."""

import secrets
from datetime import timedelta

from sqlalchemy import ColumnElement, and_, delete, func, or_, select

from admitplan import clock
from admitplan.db.database import Tx
from admitplan.jobs.models import Heartbeat, Job, JobStatus

MAX_ATTEMPTS = 3
HEARTBEAT_SECONDS = 5


def enqueue(tx: Tx, kind: str) -> Job:
    job = Job(kind=kind, queued_at=clock.now())
    tx.add(job)
    tx.flush()
    tx.queued_a_job = True
    return job


def is_claimable() -> ColumnElement[bool]:
    return or_(Job.status == JobStatus.QUEUED, and_(Job.status == JobStatus.RUNNING, Job.lease_until < clock.now()))


def claim(tx: Tx, job_id: int, lease: timedelta) -> Job | None:
    """Take the job if nobody holds it. The writers' lock lets only one claimant through."""
    job = tx.scalar(select(Job).where(Job.id == job_id, is_claimable()))
    if job is None:
        return None
    if job.attempts >= MAX_ATTEMPTS:
        finish(job, f"The worker stopped without a result, {MAX_ATTEMPTS} times. It may be running out of memory.")
        return None
    job.status, job.attempts, job.progress = JobStatus.RUNNING.value, job.attempts + 1, 0.0
    job.lease_holder, job.lease_until = secrets.token_hex(16), clock.now() + lease
    return job


def still_held(tx: Tx, claimed: Job) -> Job | None:
    """The job's present row, unless someone else has claimed or finished it since."""
    return tx.scalar(select(Job).where(Job.id == claimed.id, Job.lease_holder == claimed.lease_holder))


def release(job: Job) -> None:
    job.status, job.lease_holder, job.lease_until, job.progress = JobStatus.QUEUED.value, None, None, 0.0


def finish(job: Job, error: str | None = None) -> None:
    job.status, job.error = (JobStatus.FAILED if error else JobStatus.DONE).value, error
    job.lease_holder, job.lease_until, job.progress, job.finished_at = None, None, 1.0, clock.now()


def beat(tx: Tx, process: str) -> None:
    tx.execute(delete(Heartbeat).where(or_(Heartbeat.process == process, ~_is_recent())))
    tx.add(Heartbeat(process=process, at=clock.now()))


def live_workers(tx: Tx) -> int:
    return tx.execute(select(func.count()).where(_is_recent())).scalar_one()


def _is_recent() -> ColumnElement[bool]:
    return Heartbeat.at > clock.now() - timedelta(seconds=4 * HEARTBEAT_SECONDS)
