"""Where a planner's overrides, bookings made elsewhere, or new settings take a week past the admission rules."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import day, sentence, some
from admitplan.db.base import JsonObject
from admitplan.plans.week.frame import WeekFrame
from admitplan.plans.week.lines import DECLINED, Line
from admitplan.plans.week.projection import SessionLoad, WeekLoad

KIND = "override"
_SICU = "the SICU"


def is_check(warning: JsonObject) -> bool:
    return bool(warning["kind"].startswith(KIND))


def passed_by_settings(stored: WeekLoad, now: WeekLoad, warnings: Sequence[JsonObject]) -> set[str]:
    """What is past its ceiling only under today's settings, or was when the week was last changed."""
    before, told = set(_past_ceilings(stored)), {warning["text"] for warning in warnings}
    return {name for name in _past_ceilings(now) if name not in before or _by_settings(name) in told}


def check(
    frame: WeekFrame,
    lines: Sequence[Line],
    held_back: Collection[int],
    load: WeekLoad,
    past_days: int = 0,
    by_settings: Collection[str] = (),
) -> list[JsonObject]:
    def passed(name: str, own: list[Line], ceiling: str) -> str:
        return _by_settings(name) if name in by_settings else f"{_who(own)} {name} past its {ceiling}."

    texts = [_held_back(line) for line in lines if line.key in held_back and line.due and not line.admitted]
    admitted = [line for line in lines if line.takes_time]
    if frame.model.lists:
        # The schedule has no dates of effect, so a day that is over may have had other sessions.
        to_come = [line for line in admitted if not (line.day and past_days >> line.day.weekday() & 1)]
        for session in load.sessions:
            if session.passes_ceiling() and (own := [line for line in to_come if line.slot == session.slot]):
                texts.append(passed(_name_of(session), own, "planned limit"))
        texts += _places(frame, to_come)
    else:
        for name in load.over_ceiling():
            texts.append(passed(name, [line for line in admitted if line.specialty == name], "overtime ceiling"))
    if load.sicu.passes_ceiling():
        texts.append(passed(_SICU, admitted, "ceiling"))
    return [{"kind": KIND, "text": text} for text in texts]


def in_past_sessions(lines: Iterable[Line], today: date) -> str | None:
    """A warning, for patients who are being put there now. A week that is wholly over has its own."""
    past = [ln for ln in lines if ln.day and monday_of(today) <= ln.day < today and not ln.booked_elsewhere]
    text = "These patients were put into sessions that were already over. Unless they had the operation then, move them"
    return f"{text}: {some([line.patient_id for line in past])}." if past else None


def _held_back(line: Line) -> str:
    if line.reason.startswith(DECLINED):
        return f"Patient {line.patient_id} is due, and declined their date in this week."
    return f"The planner's override holds back patient {line.patient_id}, who is due."


def _past_ceilings(load: WeekLoad) -> list[str]:
    rooms = [_name_of(one) for one in load.sessions if one.passes_ceiling()] if load.nights else load.over_ceiling()
    return rooms + [_SICU] * load.sicu.passes_ceiling()


def _name_of(session: SessionLoad) -> str:
    return f"the session of {session.slot}"


def _by_settings(name: str) -> str:
    return f"{sentence(name)} is booked past its ceiling, because the settings changed after approval."


def _places(frame: WeekFrame, admitted: list[Line]) -> Iterator[str]:
    for line in admitted:
        found = frame.sessions.get(line.slot) if line.slot else None
        if found is None and line.is_booked and line.booked_elsewhere and line.day:
            yield (
                f"Patient {line.patient_id} ({line.specialty}) is booked for {day(line.day)} in the hospital's own "
                "system, but has no session. Plans leave their time free in the specialty's other sessions. Check "
                "their date and surgeon, or give them a session."
            )
        elif found is None and line.is_booked:
            yield f"Patient {line.patient_id} ({line.specialty}) is admitted, but has no session."
        elif found and len({frame.model.surgeon_key(name) for name in (line.surgeon, found.surgeon) if name}) > 1:
            yield f"Patient {line.patient_id} is listed for {line.surgeon}, but is in a session of {found.surgeon}."
        elif found and line.is_booked and not frame.model.has_surgeon(found, line.surgeon):
            yield f"Patient {line.patient_id} is listed for {line.surgeon}, who is on leave on {day(found.date)}."
        if line.is_booked and line.day and line.treat_by and frame.week <= line.treat_by < line.day:
            yield f"Patient {line.patient_id} is to be treated by {day(line.treat_by)}, but has {day(line.day)}."


def _who(lines: list[Line]) -> str:
    is_theirs = any(line.booked_elsewhere for line in lines) and all(
        ln.booked_elsewhere or ln.recommended for ln in lines
    )
    return "Bookings made in the hospital's own system take" if is_theirs else "The planner's override takes"
