"""A week with theatre lists, laid out as rooms by days."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.sessions import Slot, room_order, time_after
from admitplan.plans.replies import estimated_starts
from admitplan.plans.week.lines import Line, by_session
from admitplan.plans.week.projection import SessionLoad, WeekLoad


def slot_text(slot: Slot) -> str:
    """As a form's value. The room is last, because its name may hold anything."""
    return f"{slot.date} {slot.start} {slot.room}"


def parse_slot(text: str) -> Slot | None:
    try:
        day, start, room = text.split(" ", 2)
        return Slot(date.fromisoformat(day), room, start)
    except ValueError:
        return None


@dataclass(frozen=True)
class Board:
    sessions: list[SessionLoad]
    lists: dict[Slot | None, list[Line]]
    starts: dict[int, str]

    @classmethod
    def of(cls, admitted: Sequence[Line], load: WeekLoad | None, document: HospitalDocument) -> "Board | None":
        if load is None or not load.nights:
            return None
        return cls(load.sessions, by_session(admitted), estimated_starts(admitted, document))

    @property
    def days(self) -> list[date]:
        return sorted({session.date for session in self.sessions})

    @property
    def rooms(self) -> list[str]:
        return sorted({session.room for session in self.sessions}, key=room_order)

    @property
    def unplaced(self) -> list[Line]:
        running = {session.slot for session in self.sessions}
        return [line for slot, own in self.lists.items() if slot not in running for line in own if line.takes_time]

    def at(self, day: date, room: str) -> list[SessionLoad]:
        return [session for session in self.sessions if (session.date, session.room) == (day, room)]

    def patients(self, session: SessionLoad) -> list[Line]:
        return self.lists.get(session.slot, [])

    def choices(self, specialty: str, but: Slot | None = None) -> list[tuple[str, str]]:
        """The specialty's sessions, as the options of a form."""
        return [
            (
                slot_text(one.slot),
                f"{one.slot}, {one.surgeon or 'pooled'}, {max(0, one.capacity - one.planned):.1f} h free",
            )
            for one in self.sessions
            if one.specialty == specialty and one.slot != but
        ]

    @staticmethod
    def name(session: SessionLoad) -> str:
        return slot_text(session.slot)

    @staticmethod
    def link(plan_id: int, session: SessionLoad) -> str:
        return f"/plans/{plan_id}/session?{urlencode({'slot': slot_text(session.slot)})}"

    @staticmethod
    def end(session: SessionLoad) -> str:
        return time_after(session.start, session.capacity)
