"""The lists in running order, and why each patient is on one or not, found by giving everyone their turn again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from admitplan_solver.deciding.outcome import Outcome, Resource, growth_warnings
from admitplan_solver.hospital import Hospital
from admitplan_solver.model.sessions import ROUNDING, beds_of, lists_of
from admitplan_solver.model.waiting import Mask
from admitplan_solver.results import Decision, Held, PlanWarning, Reason, WarningKind
from admitplan_solver.theatres.beds import beds_in_use
from admitplan_solver.theatres.seating import NO_SESSION, Seating
from admitplan_solver.theatres.values import scores


def explain_lists(seating: Seating, model: Hospital) -> Decision:
    theatres, week = seating.theatres, seating.theatres.week
    outcome = Outcome(week, scores(theatres), seating.admitted)
    _, beds = Resource.rooms_and_beds(outcome)
    full, full_anyway, runs_over = _at_their_turn(seating, outcome)
    closed = np.array([not theatres.open_to(p.specialty, None) for p in week.patients], np.bool_)
    no_surgeon = np.array([not theatres.open_to(p.specialty, p.surgeon) for p in week.patients], np.bool_) & ~closed
    longest = {choices: max((theatres.limit[k] for k in choices), default=0.0) for choices in set(theatres.choices)}
    too_long = ~theatres.fit_somewhere & ~closed & ~no_surgeon
    away = theatres.fit_somewhere & np.greater(theatres.needs, [longest[choices] for choices in theatres.choices])
    named = np.array([bool(patient.surgeon) for patient in week.patients], np.bool_)
    admitted_for = {Reason.WORTH_OVERTIME: runs_over, Reason.WORTH_SICU_EXCESS: _short_of_beds(seating)}
    left_for = {
        Reason.SPECIALTY_CLOSED: closed,
        Reason.SURGEON_HAS_NO_SESSION: no_surgeon,
        Reason.AWAY_ON_SESSION_DAYS: away,
        Reason.FITS_NO_SESSION: too_long,
        Reason.TOO_LONG_EVER: beds.never_fits(),
        Reason.TIME_HELD: (full | beds.stopped()) & ~full_anyway & ~beds.stopped(held=False),
        Reason.SURGEON_SESSIONS_FULL: full_anyway & named,
        Reason.SESSIONS_FULL: full_anyway,
        Reason.SICU_CEILING: beds.stopped(),
    }
    warnings = (
        *beds.warnings(WarningKind.NEEDS_SICU_CEILING, WarningKind.OVERRIDE_PASSES_SICU_CEILING),
        *growth_warnings(model),
        *outcome.warn_of(WarningKind.OVERRIDE_HOLDS_DUE_PATIENT, week.excluded & week.turns.due),
        *outcome.warn_of(WarningKind.CASE_TOO_LONG, beds.never_fits() & outcome.left),
        *outcome.warn_of(WarningKind.FITS_NO_SESSION, too_long & outcome.could_come),
        *_surgeon_warnings(outcome, no_surgeon & outcome.could_come),
        *outcome.warn_of_idle_time(_idle_hours(seating)),
        *_override_warnings(seating),
    )
    ahead = outcome.ahead(outcome.could_come & theatres.fit_somewhere & ~away & ~beds.never_fits())
    decision = outcome.decision(admitted_for, left_for, ahead, warnings)
    return replace(decision, lists=tuple(_running_order(seating)), held=_held(seating))


def _at_their_turn(seating: Seating, outcome: Outcome) -> tuple[Mask, Mask, Mask]:
    """Who found no room, who would have found none without the held time, and who takes their session past its end.

    A due patient meets those ahead of them; the others were weighed against the whole plan.
    """
    theatres, week = seating.theatres, seating.theatres.week
    free, held = np.subtract(theatres.limit, seating.kept).tolist(), [0.0] * len(theatres.limit)
    full, full_anyway, runs_over = np.zeros((3, len(week.patients)), np.bool_)
    room: dict[tuple[int, ...], tuple[float, float]] = {}
    in_turn = (week.turns.called | outcome.admitted)[outcome.order]
    for i in np.r_[outcome.order[in_turn], outcome.order[~in_turn]].tolist():
        need, choices, k = theatres.needs[i], theatres.choices[i], seating.place.get(i)
        if k is None:
            if choices not in room:
                room[choices] = max([0, *(free[k] for k in choices)]), max([0, *(free[k] + held[k] for k in choices)])
            full[i], full_anyway[i] = need > room[choices][0], need > room[choices][1]
        elif k != NO_SESSION:
            free[k], held[k], room = free[k] - need, held[k] + need * week.held[i], {}
            runs_over[i] = theatres.limit[k] - seating.kept[k] - free[k] > theatres.room[k] + ROUNDING
    return full, full_anyway, runs_over


def _short_of_beds(seating: Seating) -> Mask:
    """Those who may need a bed on a night when more are expected to than there are."""
    week, sessions = seating.theatres.week, seating.theatres.sessions
    short = beds_in_use(seating).sum(axis=0) > np.add(beds_of(week.hospital, week.request.capacity), ROUNDING)
    patients = np.zeros(len(week.patients), np.bool_)
    patients[[i for i, k in seating.place.items() if k != NO_SESSION and short[sessions[k].day]]] = True
    return patients & (week.days > 0)


def _idle_hours(seating: Seating) -> list[float]:
    """The longest case that each specialty could still fit into regular time."""
    hospital = seating.theatres.week.hospital
    lists, idle = lists_of(hospital), [0.0] * len(hospital.specialties)
    for session, free in zip(seating.theatres.sessions, seating.free, strict=True):
        hours = free - max(lists.max_overrun_hours, 0) - lists.turnover_hours
        idle[session.specialty] = max(idle[session.specialty], hours)
    return idle


def _surgeon_warnings(outcome: Outcome, stranded: Mask) -> Iterator[PlanWarning]:
    first: dict[tuple[int, str | None], int] = {}
    for i in outcome.order[stranded[outcome.order]].tolist():
        first.setdefault((outcome.week.patients[i].specialty, outcome.week.patients[i].surgeon), i)
    return (PlanWarning(WarningKind.SURGEON_HAS_NO_SESSION, specialty, i) for (specialty, _), i in first.items())


def _override_warnings(seating: Seating) -> Iterator[PlanWarning]:
    theatres, week = seating.theatres, seating.theatres.week
    for k, session in enumerate(theatres.sessions):
        if seating.members[k] and seating.free[k] < 0:
            yield PlanWarning(WarningKind.OVERRIDE_OVERFILLS_SESSION, session.specialty, session=k)
    for i in np.flatnonzero(week.included).tolist():
        patient, k = week.patients[i], seating.place[i]
        if k == NO_SESSION:
            yield PlanWarning(WarningKind.OVERRIDE_WITHOUT_SESSION, patient.specialty, i)
        elif patient.surgeon and (theatres.sessions[k].surgeon or patient.surgeon) != patient.surgeon:
            yield PlanWarning(WarningKind.OVERRIDE_IN_OTHERS_SESSION, patient.specialty, i, k)


def _running_order(seating: Seating) -> Iterator[tuple[int, ...]]:
    """Those likely to need the SICU first, then the longest, so that an overrun puts only a short case at risk."""
    week = seating.theatres.week
    for members in seating.members:
        yield tuple(
            sorted((i for i in members if not week.held[i]), key=lambda i: (week.days[i] < 0.5, -week.hours[i], i))
        )


def _held(seating: Seating) -> Held | None:
    theatres, week = seating.theatres, seating.theatres.week
    held = seating.admitted & week.held
    if not held.any():
        return None
    hours = theatres.needs * held
    by_specialty = np.bincount(week.specialty, hours, len(week.hospital.specialties))
    by_session = (float(hours[members].sum()) for members in seating.members)
    return Held(tuple(by_specialty.tolist()), tuple(by_session), float(week.days @ held))
