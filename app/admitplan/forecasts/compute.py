"""The job that forecasts from a plan."""

from sqlalchemy import select

from admitplan.basics import clock
from admitplan.db.database import Database, Tx
from admitplan.db.packing import pack
from admitplan.forecasts import pace
from admitplan.forecasts.models import StoredForecast
from admitplan.forecasts.results import FORESEEN, LIKELY_WEEKS, PlanForecast
from admitplan.forecasts.service import forget_remade
from admitplan.forecasts.situation import RUNS, Situation, part_of
from admitplan.hospital.versions import Hospital, current_hospital, hospital_at
from admitplan.jobs.runner import Progress, Save
from admitplan.plans import store
from admitplan.plans.drafting import learner
from admitplan.plans.models import SETTLED, Plan, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.model import Model
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED
from admitplan.waitlist.models import EntryRow

COMPARED_WITH = ("fill", "myopic")


class _Superseded(Exception):
    """The plan has changed, and a newer job is on its way."""


def compute_forecast(db: Database, job_id: int, progress: Progress) -> Save:
    def go_on_if_wanted(fraction: float) -> None:
        progress(fraction)
        with db.read() as tx:
            _plan_id_of(tx, job_id)

    try:
        return _compute(db, job_id, go_on_if_wanted)
    except _Superseded:
        return lambda _: None


def _plan_id_of(tx: Tx, job_id: int) -> int:
    if plan_id := tx.scalar(select(Plan.id).where(Plan.forecast_job_id == job_id)):
        return plan_id
    raise _Superseded


def _compute(db: Database, job_id: int, progress: Progress) -> Save:
    with db.read() as tx:
        plan = store.get(tx, _plan_id_of(tx, job_id))
        is_past = _is_past(tx, plan)
        hospital = hospital_at(tx, plan.hospital_version) if is_past else current_hospital(tx)
        model, made_at = Model(hospital.document), plan.created_at if is_past else clock.now()
        situation, drafted = _as_it_was(tx, plan, model) if is_past else _as_it_is(tx, plan, model, hospital)
        checkpoint = learner.load_checkpoint(tx, plan.start_checkpoint_id if plan.is_pruned else plan.checkpoint_id)
        treated = None if is_past else pace.treated_a_week(tx, hospital.document)

    if plan.checkpoint_id and (checkpoint is None or plan.is_pruned or hospital.version != plan.hospital_version):
        checkpoint = situation.refit(model, plan.policy, checkpoint, lambda _: progress(0))
    others = [policy for policy in COMPARED_WITH if policy != plan.policy]
    steps = 1 + len(others)
    # Until the plan is approved, another rule would choose its week too.
    planned = situation if plan.stage in SETTLED and not is_past else situation.with_draft(drafted)
    own = planned.simulate(model, plan.policy, checkpoint, part_of(progress, 0, steps))
    result = PlanForecast(
        **dict(own.outlook),
        runs=RUNS,
        made_at=made_at,
        comparisons=[
            situation.simulate(model, policy, None, part_of(progress, step, steps)).outlook
            for step, policy in enumerate(others, 1)
        ],
        assumptions=situation.assumptions(model),
        recent_pace=pace.at_pace(situation, hospital.document, treated) if treated else None,
    ).model_dump()
    likely = [(c.key, *weeks) for c, weeks in zip(planned.candidates, own.forecast.likely_week, strict=True)]
    likely_weeks = pack(("key", *LIKELY_WEEKS), [*likely, *((candidate.key, 0, 0, 0) for candidate in drafted)])
    plan_id, has_begun = plan.id, plan.week <= hospital.today

    def save(tx: Tx) -> None:
        forget_remade(tx)
        if store.get(tx, plan_id).forecast_job_id != job_id:
            return
        kept = {}
        if has_begun and (earlier := tx.get(StoredForecast, plan_id)):
            # The score is kept on what was said beforehand.
            said = earlier.result
            kept[FORESEEN] = said.get(FORESEEN) or {"made_at": said["made_at"], "weeks": said["weeks"]}
        elif has_begun and is_past:
            kept[FORESEEN] = {"made_at": made_at, "weeks": []}
        tx.merge(StoredForecast(plan_id=plan_id, job_id=job_id, result=result | kept, likely_weeks=likely_weeks))

    return save


def _is_past(tx: Tx, plan: Plan) -> bool:
    """Today's list says nothing of a draft that was replaced, or of a week that was closed without a forecast."""
    if plan.stage == Stage.CLOSED:
        return not plan.is_amended and tx.get(StoredForecast, plan.id) is None
    return plan.is_pruned or store.approved_for(tx, plan.week) not in (None, plan)


def _as_it_is(tx: Tx, plan: Plan, model: Model, hospital: Hospital) -> tuple[Situation, list[Candidate]]:
    """The situation, and the waiting patients whom the plan would book if it were approved."""
    keys = set() if plan.stage in SETTLED else _admitted(tx, plan)
    entries = waitlist.load(tx, EntryRow.key.in_(keys), EntryRow.status.in_(UNBOOKED))
    return Situation.load(tx, model, plan.week, hospital.today), [model.candidate(e, plan.week) for e in entries]


def _as_it_was(tx: Tx, plan: Plan, model: Model) -> tuple[Situation, list[Candidate]]:
    frozen, keys = list(store.problem_of(tx, plan).candidates), _admitted(tx, plan)
    return Situation.when_made(tx, plan, model, frozen), [c for c in frozen if c.key in keys and not c.booked_day]


def _admitted(tx: Tx, plan: Plan) -> set[int]:
    return {line.key for line in store.admitted_lines(tx, plan)}
