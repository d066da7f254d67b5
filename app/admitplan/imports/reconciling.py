"""Working out what a file would do to the list, without touching it. Whatever is in doubt becomes a question."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import product

from admitplan.basics.errors import Fault
from admitplan.basics.identity import id_key, may_be_one
from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import day, some
from admitplan.hospital.document import HospitalDocument
from admitplan.imports import doubts
from admitplan.imports.booked import NewsOfBooked
from admitplan.imports.changes import Absence, Changes, LargeRemoval, Mode, Outcome, RowOutcome
from admitplan.imports.matching import NOT_WAITING, WAITING, Match, StoredEntries, Verdict
from admitplan.reading import ListReading, ListRow, NotWaiting
from admitplan.reading.cells import Unreadable
from admitplan.reading.values.identifiers import is_derived
from admitplan.waitlist.entry import DIED, OPEN, UNBOOKED, Booking, Entry, Status, is_death, is_for, where_booked
from admitplan.waitlist.limits import regraded
from admitplan.waitlist.new_entries import derived_entry_id, new_entry
from admitplan.waitlist.questions import Kind, Question
from admitplan.waitlist.removals import ABSENT, found_operated, left_unexplained
from admitplan.waitlist.updates import UNDATED_BOOKING, FileFacts, describe_change, updated_entry, with_availability

# A file that has all of these is the service's own export, and says nothing of what the patient system knows.
_EXPORTED = {"patient_id", "entry_id", "status", "available_from", "not_ready_days", "expected_minutes", "sicu_days"}
# An extract that still has a treated patient waiting after this long is not merely late.
_LONGEST_LAG = timedelta(weeks=4)

# By the key of each entry that is booked here.
Bookings = Mapping[int, Booking]


@dataclass(frozen=True)
class ListState:
    """What a file is compared with."""

    entries: Sequence[Entry]
    document: HospitalDocument
    today: date
    bookings: Bookings = field(default_factory=dict)
    # The ids of the questions that a planner has settled.
    settled: Collection[str] = ()
    sent_before: bool = False
    # As in `FileFacts`.
    typed: Mapping[int, Collection[str]] = field(default_factory=dict)
    # The keys of those whose absence an open question accounts for. Removing them would lose it.
    explained: Collection[int] = ()


def reconcile(state: ListState, reading: ListReading, mode: Mode) -> Changes:
    return _Reconciler(state, reading, mode).run() if reading.readable else Changes(mode, faults=reading.faults)


def _is_better_id(given: str, stored: str) -> bool:
    """It is another one, and not the stored one without its zeros or hyphens."""
    return id_key(given) != id_key(stored) and not (len(given) < len(stored) and may_be_one(given, stored))


class _Reconciler:
    def __init__(self, state: ListState, reading: ListReading, mode: Mode) -> None:
        self._state, self._reading, self._mode, self._today = state, reading, mode, state.today
        self._stored = StoredEntries(state.entries, state.document.present_name, reading.separate_by == "procedure")
        self._is_export = {column.label for column in reading.columns} >= _EXPORTED
        self._changes = Changes(mode, mode == "full-list" and not self._is_export, faults=list(reading.faults))
        self._file = FileFacts(state.today, reading.fields, state.sent_before, state.typed, self._is_export)
        self._dead = {id_key(row.patient_id or ""): row for row in reading.not_waiting if row.died}
        self._doubted: set[int] = set()
        # The persons whose death a planner has said is a mistake.
        self._denied: set[str] = set()
        self._booked = NewsOfBooked(state.document, state.today)
        # Each person's open entries as they will be, by entry id. No two may have the same.
        self._open: dict[str, dict[str, Entry]] = defaultdict(dict)
        for entry in self._stored.open:
            self._open[entry.person][id_key(entry.entry_id)] = entry
        # The ended entries that a row has restored or explained.
        self._revisited: set[int] = set()
        # The specialties of a person's rows that have no entry id. A reading spells each person in one way.
        self._unnamed: dict[str, list[str]] = defaultdict(list)
        for row in reading.rows:
            if not row.entry_id:
                self._unnamed[row.patient_id].append(row.specialty)

    def run(self) -> Changes:
        changes, reading = self._changes, self._reading
        matched = zip(reading.rows, self._stored.match(reading.rows, WAITING), strict=True)
        put_off = []
        # New entries come last, when it is known which entry ids are free.
        for row, match in sorted(matched, key=lambda pair: not pair[1] or pair[1].verdict != Verdict.SAME):
            if self._wants_a_taken_id(row, match):
                put_off.append((row, match))
            else:
                self._take(row, match)
        for patient_id in reading.faulty_ids:
            self._stored.keep_person(patient_id)
        self._not_waiting()
        if self._mode == "full-list":
            self._absent()
        for entry, _ in changes.removed if put_off else ():
            self._open[entry.person].pop(id_key(entry.entry_id), None)
        for row, match in put_off:
            self._take(row, match)
        changes.warnings += self._booked.warnings()
        changes.questions += self._booked.questions
        changes.outcomes += [
            RowOutcome(n, None, "repeated", "the same as an earlier row") for n in reading.repeated_lines
        ]
        changes.faults.sort(key=lambda fault: fault.line or 0)
        changes.outcomes.sort(key=lambda outcome: outcome.line)
        listed = Counter(entry.specialty for entry in self._stored.open if entry.status in UNBOOKED)
        removed = Counter(entry.specialty for entry, _ in changes.removed if entry.status in UNBOOKED)
        changes.large_removals = [
            LargeRemoval(name, n, listed[name]) for name, n in sorted(removed.items()) if 5 * n > listed[name]
        ]
        return changes

    def _wants_a_taken_id(self, row: ListRow, match: Match | None) -> bool:
        """Which this very file may free, by removing the entry that has it."""
        if not (match and row.entry_id and match.verdict == Verdict.SAME and len(match.entries) == 1):
            return False
        entry = match.entries[0]
        return is_derived(entry.entry_id) and id_key(row.entry_id) in self._open[entry.person]

    def _take(self, row: ListRow, match: Match | None) -> None:
        try:
            self._changes.outcomes.append(RowOutcome(row.line, row.patient_id, *self._waiting(row, match)))
        except Unreadable as error:
            self._stored.keep_person(row.patient_id)
            self._changes.faults.append(Fault(str(error), "patient_id", row.line))
            self._changes.outcomes.append(RowOutcome(row.line, row.patient_id, "faulty", str(error)))

    def _waiting(self, row: ListRow, match: Match | None) -> tuple[Outcome, str]:
        if self._dead and (death := self._dead.get(id_key(row.patient_id))):
            return "not_waiting", f"line {death.line} says that they have died"
        if match is None:
            return self._new(row)
        entry = match.entries[0]
        match match.verdict:
            case Verdict.SAME | Verdict.REDATED if len(match.entries) > 1:
                raise Unreadable(doubts.needs_entry_id(row, match.entries))
            case Verdict.REDATED if self._mode == "arrivals":
                raise Unreadable(doubts.already_listed(row, entry))
            case Verdict.SAME | Verdict.REDATED:
                return self._open_entry(entry, row)
            case Verdict.LOST_ZEROS:
                raise Unreadable(doubts.lost_zeros(row, entry))
            case Verdict.OTHER_SPECIALTY:
                return self._ask(doubts.other_specialty(row, entry))
            case Verdict.OTHER_PROCEDURE:
                return self._ask(doubts.other_procedure(row, entry))
            case Verdict.OTHER_ID:
                return self._ask(doubts.other_id(row, entry))
            case Verdict.SECOND_OPERATION if entry.status == Status.TREATED:
                return self._ask(doubts.second_operation(row, entry))
        return self._ended(entry, row)

    def _new(self, row: ListRow) -> tuple[Outcome, str]:
        known, namesakes = self._stored.under_number(row.patient_id)
        added = new_entry(replace(row, patient_id=known[-1].patient_id) if known else row, self._today)
        if derived := self._derived_id(row):
            self._open[added.person][id_key(derived)] = added = added._replace(entry_id=derived)
        elif known and (rival := self._open[added.person].get(id_key(added.entry_id))):
            return self._ask(doubts.other_specialty(row, rival))
        if namesakes and not known and (namesake := next((e for e in namesakes if e.status in OPEN), None)):
            self._changes.warnings.append(doubts.namesake(row, namesake))
        self._changes.added.append(added)
        booked = f", booked for {day(row.booked_for)}" if row.booked_for else ""
        return "added", f"{row.specialty}, {row.urgency}, listed on {day(row.listed_on)}{booked}"

    def _derived_id(self, row: ListRow) -> str | None:
        if row.entry_id or len(specialties := self._unnamed[row.patient_id]) == 1:
            return None
        return derived_entry_id(
            row, self._open[id_key(row.patient_id)], by_procedure=specialties.count(row.specialty) > 1
        )

    def _open_entry(self, entry: Entry, row: ListRow) -> tuple[Outcome, str]:
        if not self._is_export:
            self._changes.confirmed.add(entry.key)
        after = self._updated(entry, row)
        if after != entry:
            self._changes.updated.append((entry, after))
        if after.surgeon and not row.surgeon and "surgeon" in self._file.fields and entry.status in UNBOOKED:
            self._changes.still_named.append(entry.patient_id)
        described = describe_change(entry, after, self._today)
        if booking := self._state.bookings.get(entry.key):
            self._booked.note(entry, after, updated_entry(entry, row, self._file), row, booking)
            return "left_alone", "; ".join(filter(None, [where_booked(entry, booking), described]))
        return "updated" if described else "unchanged", described

    def _ended(self, entry: Entry, row: ListRow) -> tuple[Outcome, str]:
        if entry.status == Status.TREATED and entry.ended_on:
            is_too_late = self._mode == "full-list" and self._today > entry.ended_on + _LONGEST_LAG
            if is_too_late or doubts.is_booked_again(row, entry):
                return self._ask(doubts.treated_but_waiting(row, entry))
            return "left_alone", f"treated in the week of {day(monday_of(entry.ended_on))}"
        if entry.key in self._revisited:
            return self._new(row)
        taken = self._open[entry.person]
        entry_id = row.entry_id if row.entry_id and _is_better_id(row.entry_id, entry.entry_id) else entry.entry_id
        if id_key(entry_id) in taken:
            entry_id = self._derived_id(row) or entry_id
        if self._mode == "full-list" and entry.removal_reason == ABSENT and id_key(entry_id) not in taken:
            back = entry._replace(
                entry_id=entry_id, status=Status.WAITING, ended_on=None, removal_reason=None, unbooked_from=None
            )
            taken[id_key(entry_id)] = back = self._updated(back.as_of(self._today), row)
            self._revisited.add(entry.key)
            self._changes.confirmed.add(entry.key)
            self._changes.restored.append((entry, back))
            return "added", "back on the list: an earlier extract had left them out"
        return self._ask(doubts.removed_but_waiting(row, entry))

    def _updated(self, entry: Entry, row: ListRow) -> Entry:
        local = {
            period: doubts.suspension_ended(row, entry, period)
            for period in entry.periods
            if period.source == "planner" and period.stops_clock and period.covers(self._today)
        }
        kept = [period for period, question in local.items() if question.id in self._state.settled]
        if entry.key in self._state.bookings:
            # What they were booked as stays. Whether they can come does not.
            after = self._with_our_date(with_availability(entry, row, self._file, kept), row)
        else:
            after = regraded(entry, updated_entry(entry, row, self._file, kept), self._state.document, self._today)
            after = self._with_their_date(after, row)
        self._changes.questions += [question for period, question in local.items() if period not in after.periods]
        taken = self._open[entry.person]
        if row.entry_id and _is_better_id(row.entry_id, entry.entry_id) and id_key(row.entry_id) not in taken:
            taken.pop(id_key(entry.entry_id), None)
            taken[id_key(row.entry_id)] = after = after._replace(entry_id=row.entry_id)
        return after._replace(typed_in=False) if after.typed_in and self._changes.is_extract else after

    def _with_our_date(self, entry: Entry, row: ListRow) -> Entry:
        week, planned = self._state.bookings[entry.key]
        if self._is_export and row.booked_for == entry.booked_for:
            return entry
        if row.booked_for and is_for((week, planned), row.booked_for):
            return entry._replace(booked_for=row.booked_for)
        if row.booked_for:
            self._changes.questions.append(doubts.other_date(row, entry, week, planned))
        elif entry.booked_for and "booked_for" in self._file.fields:
            self._changes.questions.append(doubts.date_gone(entry))
        return entry

    def _with_their_date(self, entry: Entry, row: ListRow) -> Entry:
        if row.booked_for is None:
            is_called_off = entry.booked_for and "booked_for" in self._file.fields
            return entry.unbooked(self._today)._replace(unbooked_from=None) if is_called_off else entry
        if entry.booked_for or not entry.unbooked_from or monday_of(entry.unbooked_from) != monday_of(row.booked_for):
            return entry.booked_elsewhere_for(row.booked_for)
        # A past date is the one that was given up, unless it is later. Without lists, a Monday stands for any day.
        knows_the_day = self._state.document.theatre_lists or entry.unbooked_from.weekday()
        if row.booked_for >= self._today or (knows_the_day and row.booked_for > entry.unbooked_from):
            self._changes.questions.append(doubts.date_given_up(row, entry))
        return entry

    def _ask(self, question: Question) -> tuple[Outcome, str]:
        self._changes.questions.append(question)
        is_settled = question.id in self._state.settled
        return "left_alone", f"{'left out, as decided' if is_settled else 'needs a decision'}: {question.text}"

    def _not_waiting(self) -> None:
        changes, rows = self._changes, self._reading.not_waiting
        changes.outcomes += [RowOutcome(row.line, row.patient_id, "not_waiting", doubts.why_gone(row)) for row in rows]
        for row in self._dead.values():
            self._died(row)
        changes.questions += [doubts.unread(r) for r in rows if r.died and id_key(r.patient_id or "") in self._denied]
        dead = self._dead.keys() - self._denied
        rows = [row for row in rows if not row.died and id_key(row.patient_id or "") not in dead]
        undated = []
        for row, match in zip(rows, self._stored.match(rows, NOT_WAITING), strict=True):
            is_sure = match is not None and match.verdict == Verdict.GONE and len(match.entries) == 1
            entries = match.entries if match and match.verdict != Verdict.EARLIER else []
            if self._is_export and is_sure and row.kind == "booked" and UNDATED_BOOKING in entries[0].periods:
                continue
            if row.kind == "booked" and not (match and match.verdict == Verdict.EARLIER):
                undated += [row.patient_id or f"line {row.line}"] * all(e.status != Status.BOOKED for e in entries)
            if match and match.verdict == Verdict.EARLIER and row.kind == "treated":
                self._explain(match.entries, row)
            for entry in entries:
                if is_sure:
                    self._gone(entry, row)
                elif row.kind != "booked" or entry.status != Status.BOOKED:
                    self._doubt(entry, doubts.unsure_row(row))
        if undated:
            text = f"Booked in the file with no date, so their theatre time is not counted: {some(undated)}."
            changes.warnings.append(text)
            changes.questions.append(Question(Kind.FILE, text, detail=text))

    def _explain(self, entries: Sequence[Entry], row: NotWaiting) -> None:
        entry = entries[0]
        is_its_row = len(entries) == 1 and entry.listed_on == row.listed_on
        if is_its_row and left_unexplained(entry) and entry.key not in self._revisited:
            self._revisited.add(entry.key)
            self._changes.explained.append((entry, found_operated(entry, row.ended_on, row.reason)))

    def _died(self, row: NotWaiting) -> None:
        changes, (everyone, namesakes) = self._changes, self._stored.under_number(row.patient_id or "")
        own, namesakes = ([entry for entry in entries if entry.status in OPEN] for entries in (everyone, namesakes))
        [match] = self._stored.match([row], NOT_WAITING[-1:])
        others = dict.fromkeys([*namesakes, *(match.entries if match else ())])
        self._stored.keep([*own, *others])
        for entry in others if not own else ():
            self._doubt(entry, doubts.unsure_row(row))
        if own and doubts.died(own[0], row).id in self._state.settled:
            changes.warnings.append(f"The file has patient {row.patient_id} as dead. As decided, they stay listed.")
            self._denied.add(own[0].person)
            return
        booked = [entry for entry in own if entry.key in self._state.bookings]
        changes.removed += [Absence(entry, DIED) for entry in own if entry not in booked]
        unexplained = [entry for entry in everyone if left_unexplained(entry)]
        changes.explained += [(entry, entry._replace(removal_reason=DIED)) for entry in unexplained]
        if booked:
            self._stays_booked(doubts.booked_but_died(booked[0], self._state.bookings[booked[0].key], row))
        elif not (own or unexplained or any(is_death(entry.removal_reason) for entry in everyone)):
            changes.dead.add(id_key(row.patient_id or ""))
            changes.in_reserve += [doubts.died(entry, row) for entry in everyone[-1:]]

    def _gone(self, entry: Entry, row: NotWaiting) -> None:
        booking = self._state.bookings.get(entry.key)
        week, on = booking or (entry.booked_for and monday_of(entry.booked_for), entry.booked_for)
        if row.kind == "booked":
            self._hold(entry)
        elif entry.plan_id is None and row.kind in ("treated", "removed"):
            self._changes.removed.append(Absence(entry, row.reason))
            if row.kind == "treated" and (operated_on := row.ended_on or entry.booked_for):
                self._changes.operated_on[entry.key] = min(operated_on, self._today)
        elif row.kind == "treated" and week and (on or week) <= self._today and week <= (row.ended_on or week):
            # As planned, so their outcome will say the same.
            self._changes.in_reserve.append(doubts.done_in_file(entry, booking, row.reason))
        else:
            self._doubt(entry, row.reason)

    def _hold(self, entry: Entry) -> None:
        """Somebody has booked them for a day that we don't know, so a plan must not book them again."""
        if entry.status == Status.BOOKED:
            return
        question = doubts.undated_booking(entry)
        self._changes.to_decide.append(Absence(entry, "booked in the file, with no date"))
        if question.id not in self._state.settled:
            self._changes.questions.append(question)
            self._changes.updated.append((entry, entry.with_periods([*entry.periods, UNDATED_BOOKING], self._today)))

    def _doubt(self, entry: Entry, reason: str) -> None:
        if entry.status == Status.BOOKED:
            self._stays_booked(doubts.booked_but_gone(entry, self._state.bookings.get(entry.key), reason))
        elif entry.key not in self._doubted:
            self._doubted.add(entry.key)
            self._changes.to_decide.append(Absence(entry, reason))
            self._changes.questions.append(doubts.maybe_gone(entry, reason))

    def _stays_booked(self, question: Question) -> None:
        self._changes.questions.append(question)
        self._changes.warnings.append(question.text)

    def _absent(self) -> None:
        booked = []
        marked = {id_key(row.patient_id): row for row in self._reading.not_waiting if row.patient_id}
        for entry in (one for one in self._stored.absent() if one.key not in self._state.explained):
            other = marked.get(entry.person)
            if entry.status == Status.BOOKED:
                booked.append(entry.patient_id)
                booking = self._state.bookings.get(entry.key)
                self._changes.questions.append(doubts.booked_but_absent(entry, booking, self._today))
            elif entry.status == Status.SUSPENDED:
                self._doubt(entry, "absent, but suspended")
            elif entry.typed_in:
                self._doubt(entry, "absent, but typed in by hand")
            elif self._reading.rows_without_id & {*product((entry.specialty, None), (entry.listed_on, None))}:
                self._doubt(entry, "absent, but may be in a row whose id cannot be read")
            elif other and other.specialty != entry.specialty:
                self._doubt(entry, f"absent, but line {other.line} has them under another specialty")
            else:
                self._changes.removed.append(Absence(entry, ABSENT))
        if booked:
            self._changes.warnings.append(
                f"Booked, but absent from the file: {some(booked)}. They stay booked until you decide."
            )
