"""What a file says of patients who are booked here, that a planner must hear although their booking stands."""

from dataclasses import dataclass, field
from datetime import date

from admitplan.basics.fields import name_key
from admitplan.basics.weeks import days_of
from admitplan.basics.wording import some
from admitplan.hospital.document import HospitalDocument, called
from admitplan.imports import doubts
from admitplan.reading import ListRow
from admitplan.waitlist.entry import Booking, Entry
from admitplan.waitlist.questions import Question
from admitplan.waitlist.updates import describe_change


@dataclass
class NewsOfBooked:
    document: HospitalDocument
    today: date
    away: list[str] = field(default_factory=list)
    different: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def note(self, before: Entry, after: Entry, in_file: Entry, row: ListRow, booking: Booking) -> None:
        """`after` is what the import stores, and `in_file` what it would store if they were not booked."""
        days = [booking[1]] if booking[1] else days_of(booking[0])
        if any(after.away_on(one) and not before.away_on(one) for one in days):
            self.away.append(before.patient_id)
        # After the day, a file may have what was really done. If nothing was, their urgency still matters.
        is_more_pressing = (before.urgency, before.treat_by) != (in_file.urgency, in_file.treat_by)
        if (max(days) >= self.today or is_more_pressing) and (change := self._other_details(before, in_file)):
            self.different.append(f"{before.patient_id} ({change})")
            self.questions.append(doubts.booked_but_changed(row, before, in_file, booking, change))

    def warnings(self) -> list[str]:
        texts = []
        if self.away:
            texts.append(
                f"Booked, but by the file they cannot come then: {some(self.away)}. They stay booked until you decide."
            )
        if self.different:
            texts.append(
                f"Booked, but the file has other details: {some(self.different)}. They stay as they were booked "
                "until you decide."
            )
        return texts

    def _other_details(self, booked: Entry, in_file: Entry) -> str:
        """Another spelling of the same surgeon or procedure is no change."""
        same_surgeon = self.document.surgeon_key(booked.surgeon) == self.document.surgeon_key(in_file.surgeon)
        same_procedure = self._procedure_key(booked) == self._procedure_key(in_file)
        changed = booked._replace(
            urgency=in_file.urgency,
            needs_sicu=booked.needs_sicu if in_file.needs_sicu is None else in_file.needs_sicu,
            treat_by=in_file.treat_by,
            surgeon=booked.surgeon if same_surgeon else in_file.surgeon,
            procedure=booked.procedure if same_procedure else in_file.procedure,
        )
        return describe_change(booked, changed, self.today)

    def _procedure_key(self, entry: Entry) -> str:
        specialty = self.document.specialty(entry.specialty)
        known = called(specialty.procedures, entry.procedure) if specialty and entry.procedure else None
        return name_key(known.name if known else entry.procedure or "")
