"""Which stored entry a row of a file is about."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from admitplan.reading import ListRow, NotWaiting
from admitplan.reading.cells import Unreadable
from admitplan.waitlist.entry import OPEN, Entry


class StoredEntries:
    """Each entry is given to one row at most. Those that no row took are absent from the file."""

    def __init__(self, entries: Sequence[Entry], rows: Iterable[ListRow]) -> None:
        self.open = [entry for entry in entries if entry.status in OPEN]
        self._named = {(row.patient_id, row.entry_id or "") for row in rows}
        self._taken: set[int] = set()
        self._by_person: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._by_person[entry.patient_id].append(entry)
        self._unnamed_by_number = {
            (entry.patient_id.lstrip("0"), entry.specialty, entry.listed_on): entry
            for entry in self.open
            if not self._is_named(entry)
        }

    def absent(self) -> list[Entry]:
        return [entry for entry in self.open if entry.key not in self._taken]

    def keep(self, patient_id: str) -> None:
        """Count all of a person's entries as present."""
        self._taken.update(entry.key for entry in self._by_person.get(patient_id, ()))

    def take(self, row: ListRow) -> Entry | None:
        """The open entry that the row stands for, or the ended one that it is a late copy of. None if it is new."""
        entries = self._by_person.get(row.patient_id)
        if entries is None:
            self._refuse_lost_zeros(row)
            return None
        own = [entry for entry in entries if self._is_same(entry, row)]
        current = next((entry for entry in own if entry.status in OPEN), None)
        ended = [entry for entry in own if entry.ended_on and row.listed_on <= entry.ended_on]
        if current is None and row.entry_id is None and (not ended or any(entry.plan_id for entry in ended)):
            others = [e for e in entries if e.status in OPEN and not self._is_named(e) and e.key not in self._taken]
            if len(others) > 1 and not ended:
                choices = ", ".join(repr(entry.entry_id) for entry in others)
                raise Unreadable(
                    f"{row.patient_id!r} has several open entries ({choices}), so the row needs an entry_id"
                )
            self._taken.update(entry.key for entry in others)
            current = others[0] if others else None
        if current:
            self._taken.add(current.key)
            if current.listed_on == row.listed_on or not ended:
                return current
        # Treatment settles it, whatever else became of the person's listings.
        latest = min(ended, key=lambda entry: (entry.plan_id is None, -entry.key), default=None)
        if latest:
            self._taken.update(
                e.key for e in entries if e is latest or (not row.entry_id and e.entry_id == latest.entry_id)
            )
        return latest

    def take_for(self, row: NotWaiting) -> Entry | None:
        """An earlier episode of the same person, with another listing date, is not their open entry."""
        for entry in self._by_person.get(row.patient_id or "", ()):
            same_entry = not (row.entry_id and entry.entry_id) or row.entry_id == entry.entry_id
            if (
                entry.status in OPEN
                and entry.key not in self._taken
                and same_entry
                and row.listed_on in (None, entry.listed_on)
            ):
                self._taken.add(entry.key)
                return entry
        return None

    def has_open(self, patient_id: str, entry_id: str) -> bool:
        return any(entry.status in OPEN and entry.entry_id == entry_id for entry in self._by_person[patient_id])

    def _is_named(self, entry: Entry) -> bool:
        return (entry.patient_id, entry.entry_id) in self._named

    def _is_same(self, entry: Entry, row: ListRow) -> bool:
        if entry.entry_id == (row.entry_id or ""):
            return True
        # Only one side has an entry id, as when a patient was typed in before the extract had them.
        if (entry.entry_id and row.entry_id) or self._is_named(entry) or entry.key in self._taken:
            return False
        has_own = self.has_open(row.patient_id, row.entry_id or "")
        return not has_own and (entry.specialty, entry.listed_on) == (row.specialty, row.listed_on)

    def _refuse_lost_zeros(self, row: ListRow) -> None:
        twin = self._unnamed_by_number.get((row.patient_id.lstrip("0"), row.specialty, row.listed_on))
        if twin:
            self._taken.add(twin.key)
            raise Unreadable(
                f"{row.patient_id!r} seems to be {twin.patient_id!r}, who has the same specialty and listing date. "
                "A spreadsheet may have dropped the leading zeros. Export the ids as text"
            )
