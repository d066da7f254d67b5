"""Sessions: the blocks of the master surgery schedule on their dates."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from admitplan.basics.fields import name_key
from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import day, short_day
from admitplan.hospital.schedule import WEEKDAYS, Block, Closure, TheatreLists

# Any Monday will do where the schedule is the same every week.
_SOME_MONDAY = date(2001, 1, 1)


class Slot(NamedTuple):
    """What names a session."""

    date: date
    room: str
    start: str

    def __str__(self) -> str:
        return f"{short_day(self.date)}, {self.room}, {self.start}"


class Session(NamedTuple):
    date: date
    room: str
    start: str
    hours: float
    specialty: str
    surgeon: str | None

    @property
    def slot(self) -> Slot:
        return Slot(self.date, self.room, self.start)

    @property
    def order(self) -> tuple[int, tuple[str, ...], str]:
        return self.date.toordinal(), room_order(self.room), self.start


@lru_cache(maxsize=1024)
def room_order(room: str) -> tuple[str, ...]:
    """Sorts OR 2 before OR 10."""
    return tuple(part.zfill(9) if part.isdigit() else part.casefold() for part in re.split(r"(\d+)", room))


def minutes_of(time_of_day: str) -> int:
    return 60 * int(time_of_day[:2]) + int(time_of_day[3:])


def time_after(start: str, hours: float) -> str:
    hour, minute = divmod(minutes_of(start) + round(60 * hours), 60)
    return f"{hour % 24:02}:{minute:02}"


def blocks_in(lists: TheatreLists, specialty: str, blocks: Iterable[Block], week: date) -> list[Session]:
    """Those of the week's place in the rota that are not closed, and whose surgeon is not on leave."""
    return [
        session
        for session in by_rota(lists, specialty, blocks, week)
        if not closure_of(lists, session) and not is_on_leave(lists, session.surgeon, session.date)
    ]


def extras_in(lists: TheatreLists, week: date) -> list[Session]:
    """No closure applies to these, so that a closed block's room can be given to somebody else."""
    return [
        Session(extra.date, extra.room, extra.start, extra.hours, extra.specialty, extra.surgeon)
        for extra in lists.extra_sessions
        if monday_of(extra.date) == week and not is_on_leave(lists, extra.surgeon, extra.date)
    ]


def is_on_leave(lists: TheatreLists, surgeon: str | None, on: date) -> bool:
    known = lists.surgeon(surgeon) if surgeon else None
    return known is not None and any(on in leave for leave in known.leave)


def refuse_clashes(lists: TheatreLists, blocks: Mapping[str, Sequence[Block]]) -> None:
    """`blocks` is by specialty. No room and no surgeon may be in two sessions at once."""
    if unknown := [extra for extra in lists.extra_sessions if extra.specialty not in blocks]:
        extra = unknown[0]
        raise ValueError(f"The extra session on {day(extra.date)} names an unknown specialty: {extra.specialty}")
    # One week more, for a session that runs past Sunday midnight.
    rota = [(lists.rota_starts or _SOME_MONDAY) + timedelta(weeks=n) for n in range(lists.rota_weeks + 1)]
    usual = [s for week in rota for name, own in blocks.items() for s in by_rota(lists, name, own, week)]
    _refuse_overlap(lists, usual, is_dated=False)
    for week in {monday_of(extra.date) for extra in lists.extra_sessions}:
        running = [session for name, own in blocks.items() for session in blocks_in(lists, name, own, week)]
        _refuse_overlap(lists, running + extras_in(lists, week), is_dated=True)


def by_rota(lists: TheatreLists, specialty: str, blocks: Iterable[Block], week: date) -> list[Session]:
    """Whether they run or not."""
    return [
        Session(week + timedelta(days=WEEKDAYS.index(b.day)), b.room, b.start, b.hours, specialty, b.surgeon)
        for b in blocks
        if not b.weeks or lists.rota_week(week) in b.weeks
    ]


def closure_of(lists: TheatreLists, session: Session) -> Closure | None:
    covering = (
        closure
        for closure in lists.closures
        if session.date in closure
        and closure.start in (None, session.start)
        and (closure.room is None or name_key(closure.room) == name_key(session.room))
    )
    return next(covering, None)


def _refuse_overlap(lists: TheatreLists, sessions: list[Session], *, is_dated: bool) -> None:
    def begins(session: Session) -> int:
        return 1_440 * session.date.toordinal() + minutes_of(session.start)

    uses: dict[tuple[bool, str], list[Session]] = defaultdict(list)
    for session in sorted(sessions, key=begins):
        uses[True, name_key(session.room)].append(session)
        if session.surgeon:
            uses[False, lists.surgeon_key(session.surgeon)].append(session)
    for (is_room, _), own in uses.items():
        for first, second in pairwise(own):
            if begins(first) + round(60 * first.hours) > begins(second):
                rota = f" of week {lists.rota_week(monday_of(second.date))}" if lists.rota_weeks > 1 else ""
                raise ValueError(
                    f"{second.room if is_room else f'Surgeon {second.surgeon}'} is booked twice on "
                    f"{day(second.date) if is_dated else f'{second.date:%A}{rota}'}: "
                    f"{first.specialty} has {first.room} from {first.start} to {time_after(first.start, first.hours)}, "
                    f"and {second.specialty} has {second.room} from {second.start}"
                )
