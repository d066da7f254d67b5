"""The rows of one file against each other: one person, or one entry, on several lines."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, fields, replace
from itertools import product

from admitplan.basics.identity import bare_key, id_key
from admitplan.basics.wording import day, some
from admitplan.reading.cells import quoted
from admitplan.reading.mappings import SeparateBy
from admitplan.reading.results import ListRow, NotWaiting
from admitplan.reading.rows import some_lines
from admitplan.reading.values.identifiers import names_one_entry
from admitplan.reading.values.names import procedures_differ

Row = ListRow | NotWaiting
# The persons who are on the list under one entry id already, each with that id, by their `id_key`.
Sharers = Collection[tuple[str, str]]
# One person's waiting rows, each with its index, by entry id. Only those with none can be several.
_Entries = dict[str, list[tuple[int, ListRow]]]
_COMPARED = [one.name for one in fields(ListRow) if one.name not in ("line", "patient_id", "entry_id", "is_pooled")]
# With so many different entry ids that are hardly ever shared, even 7 is a system's id.
_SERIAL_IDS = 10
_FEWEST_ROWS_TO_SHOW_REUSE = 5


@dataclass
class Doubles:
    """By the index of a row in the table."""

    # The first row that each repeats.
    repeats: dict[int, int] = field(default_factory=dict)
    # The field at fault, and why.
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # The lines that count as a further operation only by the user's choice, and whether a wider one would add any.
    further_operations: list[int] = field(default_factory=list)
    could_be_more: bool = False


def settle_doubles(rows: dict[int, Row], separate_by: SeparateBy, known_sharers: Sharers) -> Doubles:
    """Changes `rows`, so that a person has one spelling, and a death ends all their entries."""
    doubles = Doubles()
    people: dict[str, list[int]] = {}
    for index, row in rows.items():
        if row.patient_id:
            people.setdefault(id_key(row.patient_id), []).append(index)
    for indexes in people.values():
        if len(indexes) > 1:
            _end_with_death(rows, indexes, doubles)
            entries = _distinct_entries(rows, indexes, doubles, separate_by)
            _find_contradictions(rows, indexes, entries, doubles, separate_by)
    _find_shared_entry_ids(rows, people, doubles, known_sharers)
    _find_lost_zeros(rows, people, doubles)
    return doubles


def _end_with_death(rows: dict[int, Row], indexes: list[int], doubles: Doubles) -> None:
    death = next((row for at in indexes if isinstance(row := rows[at], NotWaiting) and row.died), None)
    if death is None:
        return
    ended = []
    for index in indexes:
        row = rows[index]
        if isinstance(row, NotWaiting) and row.kind != "booked":
            continue
        if death.ended_on and row.listed_on and row.listed_on > death.ended_on:
            message = f"{quoted(row.patient_id or '')} is listed on {day(row.listed_on)}, but line {death.line} says"
            doubles.faults[index] = ("patient_id", f"{message} that they died on {day(death.ended_on)}")
            continue
        reason = "another row of the file says 'died'"
        rows[index] = NotWaiting(
            row.line,
            row.patient_id,
            row.entry_id,
            row.listed_on,
            "removed",
            reason,
            row.specialty,
            death.ended_on,
            True,
        )
        ended.append(row.line)
    if ended:
        doubles.warnings.append(
            f"Line {death.line} says that {death.patient_id} has died, "
            f"so they are not waiting on {some_lines(ended)} either."
        )


def _distinct_entries(rows: dict[int, Row], indexes: list[int], doubles: Doubles, separate_by: SeparateBy) -> _Entries:
    entries: _Entries = {}
    spelling = ""
    for index in indexes:
        if not isinstance(row := rows[index], ListRow):
            continue
        earlier = entries.setdefault(id_key(row.entry_id or ""), [])
        same = next((one for one in earlier if row.entry_id or not _are_separate(one[1], row, separate_by)), None)
        if same is None:
            doubles.further_operations += [row.line] * bool(earlier)
            earlier.append((index, row))
            spelling = spelling or row.patient_id
            rows[index] = replace(row, patient_id=spelling)
        elif differing := [name for name in _COMPARED if getattr(row, name) != getattr(same[1], name)]:
            first = same[1]
            spelt = f", as {quoted(first.patient_id)}," * (first.patient_id != row.patient_id)
            message = (
                f"The id {quoted(row.patient_id)} is used twice: line {first.line} has it{spelt} with other data "
                f"({', '.join(differing)}). Two open entries for one person each need their own entry_id"
            )
            if not row.entry_id and _are_separate(first, row, "procedure"):
                doubles.could_be_more = True
                message += ". If your export has none, say what such rows mean (separate_by, or --separate-by)"
            doubles.faults[index] = ("patient_id", message)
        else:
            doubles.repeats[index] = same[0]
    return entries


def _are_separate(one: ListRow, other: Row, separate_by: SeparateBy) -> bool:
    if one.specialty != other.specialty:
        return separate_by != "nothing" and other.specialty is not None
    return separate_by == "procedure" and procedures_differ(one.procedure, other.procedure)


def _find_contradictions(
    rows: dict[int, Row], indexes: list[int], entries: _Entries, doubles: Doubles, separate_by: SeparateBy
) -> None:
    everyone, unnamed = [entry for own in entries.values() for entry in own], entries.get("", [])
    for (index, bare), (_, row) in product(unnamed, everyone):
        if row.entry_id and (row.specialty, row.listed_on) == (bare.specialty, bare.listed_on):
            message = f"This row has no entry_id, and may be the entry {quoted(row.entry_id)} of line {row.line} again"
            doubles.faults[index] = ("entry_id", message)
    for index in indexes:
        if isinstance(over := rows[index], NotWaiting) and over.kind != "ignored":
            for at, row in [*entries.get(id_key(over.entry_id), ()), *unnamed] if over.entry_id else everyone:
                if _is_same_entry(row, over, separate_by):
                    doubles.could_be_more |= not _is_same_entry(row, over, "procedure")
                    message = (
                        f"One entry of {quoted(row.patient_id)} is waiting on line {row.line}, and not waiting on line "
                        f"{over.line}, where {over.reason}. Keep the row that is right"
                    )
                    doubles.faults[at] = doubles.faults[index] = ("status", message)


def _is_same_entry(row: ListRow, over: NotWaiting, separate_by: SeparateBy) -> bool:
    if row.entry_id and over.entry_id:
        # A pathway keeps its id when the patient is listed again.
        return not (over.ended_on and over.ended_on <= row.listed_on and over.listed_on != row.listed_on)
    is_alike = over.specialty in (None, row.specialty) and over.listed_on in (None, row.listed_on)
    return is_alike and not _are_separate(row, over, separate_by)


def _find_shared_entry_ids(
    rows: dict[int, Row], people: dict[str, list[int]], doubles: Doubles, known: Sharers
) -> None:
    holders: dict[str, dict[str, int]] = {}
    for person, indexes in people.items():
        for index in indexes:
            if entry_id := rows[index].entry_id:
                holders.setdefault(id_key(entry_id), {}).setdefault(person, index)
    shared = [list(holder.values()) for holder in holders.values() if len(holder) > 1]
    sharing = sum(map(len, shared))
    is_reused = sharing >= _FEWEST_ROWS_TO_SHOW_REUSE and sharing > len(holders) - len(shared)
    is_serial = len(holders) >= _SERIAL_IDS and not is_reused
    for indexes in shared:
        own = [rows[index] for index in indexes]
        entry_id = own[0].entry_id or ""
        is_known = all((id_key(row.patient_id or ""), id_key(entry_id)) in known for row in own)
        if is_known or not any(isinstance(row, ListRow) for row in own):
            continue
        are_twins = len(own) == 2 and (own[0].specialty, own[0].listed_on) == (own[1].specialty, own[1].listed_on)
        if (
            (are_twins or not is_reused)
            if names_one_entry(entry_id)
            else (are_twins and is_serial and entry_id.isdigit())
        ):
            message = (
                f"The entry {quoted(entry_id)} is under more than one patient id: {_ids(own)}. "
                "If their records were merged, keep only the row with the present id"
            )
            doubles.faults.update(dict.fromkeys(indexes, ("entry_id", message)))


def _find_lost_zeros(rows: dict[int, Row], people: dict[str, list[int]], doubles: Doubles) -> None:
    pairs = [
        (rows[indexes[0]], rows[people[bare][0]])
        for key, indexes in people.items()
        if (key.startswith("0") or "-" in key) and (bare := bare_key(key)) != key and bare in people
    ]
    if pairs:
        doubles.warnings.append(
            "These ids differ only in their leading zeros or hyphens, and were taken for different people: "
            f"{some([' and '.join(str(row.patient_id) for row in pair) for pair in pairs], 10)}. Check that they are."
        )


def _ids(rows: Iterable[Row]) -> str:
    return some([f"{quoted(row.patient_id or '')} on line {row.line}" for row in rows], 5)
