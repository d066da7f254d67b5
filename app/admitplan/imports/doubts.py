"""The faults and questions that a file raises against the list, in a planner's words."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from admitplan.basics.periods import Period
from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import day
from admitplan.reading import ListRow, NotWaiting
from admitplan.waitlist.entry import Booking, Entry, is_death, period_in_words, where_booked
from admitplan.waitlist.questions import Kind, Question


def needs_entry_id(row: ListRow, entries: Sequence[Entry]) -> str:
    choices = ", ".join(sorted(repr(entry.entry_id) for entry in entries))
    return f"{row.patient_id!r} has several open entries ({choices}), so the row needs an entry_id"


def already_listed(row: ListRow, entry: Entry) -> str:
    return (
        f"{row.patient_id!r} is already on the list, since {day(entry.listed_on)}. A second operation needs its "
        "own entry_id, and a corrected date an import of the whole list"
    )


def lost_zeros(row: ListRow, entry: Entry) -> str:
    return (
        f"{row.patient_id!r} seems to be {entry.patient_id!r}, who has the same specialty and listing date. "
        "A spreadsheet may have dropped the leading zeros or hyphens. Export the ids as text"
    )


def namesake(row: ListRow, entry: Entry) -> str:
    return (
        f"{row.patient_id} is added for {row.specialty}, and {entry.patient_id} is on the list for {entry.specialty}. "
        "They count as two people. If they are one, the ids have lost their leading zeros or hyphens."
    )


def why_gone(row: NotWaiting) -> str:
    return row.reason + (f" ({day(row.ended_on)})" if row.ended_on else "")


def unsure_row(row: NotWaiting) -> str:
    return f"of {_named(row)}, who may be this entry, {row.reason}"


def other_specialty(row: ListRow, entry: Entry) -> Question:
    text = f"{_listed(row)}. They are on the list for {entry.specialty}, listed on {day(entry.listed_on)}."
    return Question(Kind.OTHER_SPECIALTY, f"{text} Have they moved, or is this a second operation?", entry, row)


def other_procedure(row: ListRow, entry: Entry) -> Question:
    text = (
        f"{_listed(row)}, for {row.procedure}. They are on the list for {entry.procedure}, listed on "
        f"{day(entry.listed_on)}. Has the procedure changed, or is this a second operation?"
    )
    return Question(Kind.OTHER_PROCEDURE, text, entry, row)


def other_id(row: ListRow, entry: Entry) -> Question:
    has_same_id = row.entry_id and row.entry_id == entry.entry_id
    shared = f"the same entry id, {entry.entry_id}" if has_same_id else "almost the same id"
    text = f"{_listed(row)}. Patient {entry.patient_id} ({entry.specialty}, {entry.status}) has {shared}."
    return Question(Kind.OTHER_ID, f"{text} Are they one person?", entry, row)


def second_operation(row: ListRow, entry: Entry) -> Question:
    text = f"{_listed(row)}. An entry listed on {day(entry.listed_on)} was treated after that."
    return Question(Kind.SECOND_OPERATION, f"{text} Is this a second operation?", entry, row)


def is_booked_again(row: ListRow, treated: Entry) -> bool:
    """Whether the row has a date after the week of the operation, as no late copy would."""
    return bool(row.booked_for and treated.ended_on and monday_of(row.booked_for) > treated.ended_on)


def treated_but_waiting(row: ListRow, entry: Entry) -> Question:
    booked = f"booked for {day(row.booked_for)}" if is_booked_again(row, entry) else ""
    text = f"{_listed(row)}, {booked or 'still'}. They are recorded as treated in the week of {day(entry.ended_on)}."
    return Question(Kind.TREATED_BUT_WAITING, f"{text} Did they have the operation?", entry, row, booked)


def removed_but_waiting(row: ListRow, entry: Entry) -> Question:
    how = "as dead" if is_death(entry.removal_reason) else f"({entry.removal_reason})"
    who = "They were" if entry.specialty == row.specialty else f"Their {entry.specialty} entry was"
    text = f"{_listed(row)}. {who} removed on {day(entry.ended_on)} {how}. Are they waiting?"
    return Question(Kind.REMOVED_BUT_WAITING, text, entry, row, str(entry.ended_on))


def maybe_gone(entry: Entry, reason: str) -> Question:
    text = f"Patient {entry.patient_id} is on the list for {entry.specialty}, but {_in_the_file(reason)}."
    detail = "absent" if reason.startswith("absent") else reason
    return Question(Kind.MAYBE_GONE, f"{text} Are they still waiting?", entry, detail=detail)


def done_in_file(entry: Entry, booking: Booking | None, reason: str) -> Question:
    text = f"Patient {entry.patient_id} was {where_booked(entry, booking)}, and {_in_the_file(reason)}."
    return Question(Kind.DONE_IN_FILE, f"{text} Are they still waiting?", entry)


def undated_booking(entry: Entry) -> Question:
    text = (
        f"The file has patient {entry.patient_id} booked for {entry.specialty}, with no date. No plan takes them, and "
        "their theatre time is not counted. If you know the date, enter it on their page."
    )
    return Question(Kind.UNDATED_BOOKING, text, entry)


def suspension_ended(row: ListRow, entry: Entry, period: Period) -> Question:
    text = f"Patient {entry.patient_id} was {period_in_words(period)}. The file has them waiting, which ended that."
    said = replace(row, periods=(period,))
    return Question(Kind.SUSPENSION_ENDED, f"{text} Can they come?", entry, said, str(period.start))


def booked_but_gone(entry: Entry, booking: Booking | None, reason: str) -> Question:
    text = f"Patient {entry.patient_id} stays {where_booked(entry, booking)}, but {_in_the_file(reason)}."
    return Question(Kind.BOOKED_BUT_GONE, f"{text} Are they still coming?", entry, detail=reason)


def booked_but_changed(row: ListRow, entry: Entry, in_file: Entry, booking: Booking, change: str) -> Question:
    text = f"Patient {entry.patient_id} was {where_booked(entry, booking)}, and the file has other details: {change}."
    if in_file.treat_by and in_file.treat_by < (booking[1] or booking[0]):
        text += " That booking is after their treat-by date."
    # The date is ours, and a surgeon who is missing from the row has been taken away.
    said = replace(row, booked_for=None, is_pooled=bool(entry.surgeon and not in_file.surgeon))
    return Question(Kind.BOOKED_BUT_CHANGED, text, entry, said, change)


def booked_but_died(entry: Entry, booking: Booking | None, row: NotWaiting) -> Question:
    text = f"Patient {entry.patient_id} stays {where_booked(entry, booking)}, but the file says that they have died."
    return Question(Kind.BOOKED_BUT_DIED, text, entry, detail=str(row.ended_on))


def died(entry: Entry, row: NotWaiting) -> Question:
    text = f"Patient {entry.patient_id} is on the list, but an earlier file said that they have died."
    return Question(Kind.DIED, text, entry, detail=str(row.ended_on))


def unread(row: NotWaiting) -> Question:
    text = (
        f"The file still has a patient as dead, so nothing else is read from this row: {_named(row)}. Until the "
        "hospital's system is corrected, add or change that entry by hand."
    )
    return Question(Kind.FILE, text, detail=text)


def booked_but_absent(entry: Entry, booking: Booking | None, today: date) -> Question:
    week, planned = booking or (None, entry.booked_for)
    when = day(planned) if planned else f"the week of {day(week)}"
    if (planned or week or date.max) <= today:
        text = f"Patient {entry.patient_id} was booked for {when}, and is absent from the extract. Were they treated?"
    else:
        text = f"Patient {entry.patient_id} is booked for {when}, but absent from the extract. Are they still coming?"
    return Question(Kind.BOOKED_BUT_ABSENT, text, entry)


def other_date(row: ListRow, entry: Entry, week: date, planned: date | None) -> Question:
    ours = day(planned) if planned else f"the week of {day(week)}"
    text = f"Patient {entry.patient_id} is booked here for {ours}, but the file has them for {day(row.booked_for)}."
    return Question(Kind.OTHER_DATE, f"{text} Which is right?", entry, row, str(row.booked_for))


def date_gone(entry: Entry) -> Question:
    text = f"Patient {entry.patient_id} is booked here for {day(entry.booked_for)}, but in the file their date is gone."
    return Question(Kind.DATE_GONE, f"{text} Are they still coming?", entry, detail=str(entry.booked_for))


def date_given_up(row: ListRow, entry: Entry) -> Question:
    text = f"The file has patient {entry.patient_id} booked for {day(row.booked_for)}, but here they were taken out"
    return Question(Kind.OTHER_DATE, f"{text} of that week. Which is right?", entry, row, str(row.booked_for))


def _in_the_file(reason: str) -> str:
    return reason if reason.startswith("the file says") else f"in the file: {reason}"


def _named(row: NotWaiting) -> str:
    about = [row.patient_id, row.entry_id, row.specialty, f"listed on {day(row.listed_on)}" if row.listed_on else ""]
    return ", ".join(filter(None, about))


def _listed(row: ListRow) -> str:
    return f"The file has patient {row.patient_id} waiting for {row.specialty}, listed on {day(row.listed_on)}"
