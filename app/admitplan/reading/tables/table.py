"""A file as columns of text under known fields, with an account of everything else that was in it."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.wording import some
from admitplan.reading.cells import is_null, quoted
from admitplan.reading.formats import open_sheets
from admitplan.reading.formats.encoding import is_in_another_alphabet
from admitplan.reading.limits import check_size
from admitplan.reading.mappings import ALL_SHEETS, Mappings
from admitplan.reading.tables.headers import HeaderMatcher, Layout, field_of
from admitplan.reading.tables.sections import Section, read_sections

# For a field, what a cell means, or None if it is not understood.
Meanings = Mapping[str, Callable[[str], object]]


@dataclass(frozen=True)
class Column:
    label: str
    field: str | None
    example: str
    # Whether another column could equally be its field.
    contested: bool = False


@dataclass
class UnreadColumn:
    # The fields that its name fits, though another column serves them.
    rival_for: Collection[str]
    # The rows of each value, until there were too many values for a list of codes.
    rows: dict[str, list[int]] = field(default_factory=dict)


@dataclass
class Table:
    columns: list[Column] = field(default_factory=list)
    values: dict[str, list[str]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    # By label, without those that the user chose not to read.
    unread: dict[str, UnreadColumn] = field(default_factory=dict)
    # The rows with struck-through text.
    struck: list[int] = field(default_factory=list)
    # Where each row is, if its line does not say: its sheet, or its FHIR resource.
    places: list[str] = field(default_factory=list)
    fingerprints: list[int] = field(default_factory=list)
    misshapen: dict[int, str] = field(default_factory=dict)
    # A misshapen row of text has shifted cells. A FHIR resource that cannot be made into a row has not.
    cells_are_in_place: bool = False
    # Titles, repeated headers, totals and footers.
    other_lines: list[int] = field(default_factory=list)
    sheet_choices: list[str] = field(default_factory=list)
    counts_days_from_1904: bool = False
    # What must be settled before any row can be trusted.
    questions: list[Fault] = field(default_factory=list)
    contested_fields: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def keys(self, name: str) -> list[str]:
        """Those of a field that may have several columns."""
        return [key for key in self.values if field_of(key) == name]

    def leave_unread(self, name: str) -> None:
        self.columns[:] = [replace(column, field=None) if column.field == name else column for column in self.columns]

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def fault(self, index: int, name: str | None, message: str) -> Fault:
        place = self.places[index]
        return Fault(f"{message} ({place})" if place else message, name and field_of(name), self.lines[index])


def read_table(content: bytes, layout: Layout, mappings: Mappings, meanings: Meanings) -> Table:
    matcher = HeaderMatcher(layout, mappings)
    sheets: list[list[Section]] = []
    for sheet in open_sheets(content, matcher.score):
        if sections := read_sections(sheet, matcher):
            sheets.append(sections)
            check_size(sum(len(section.lines) for sections in sheets for section in sections))
    if not sheets:
        raise BadInput("The file is empty.")
    table = Table()
    chosen = _choose_sheets(table, sheets, matcher, mappings.sheet)
    for sections in chosen:
        for section in sections:
            append_section(table, section, matcher, meanings, f"sheet {quoted(section.sheet.name)}" * (len(chosen) > 1))
    first = chosen[0][0]
    table.counts_days_from_1904 = first.sheet.counts_days_from_1904
    table.questions += [missing_column(table, name, first.header_line) for name in matcher.missing(first.header)]
    if first.header_line is None:
        table.notes.append("There is no header row, so the columns are known only by their order.")
    if first.sheet.is_text:
        warn_of_another_alphabet(table, content)
    _check_stated_total(table, [text for sections in chosen for section in sections for _, text in section.furniture])
    return table


def warn_of_another_alphabet(table: Table, content: bytes) -> None:
    """Only where it garbles a column that is read. Names may be in any."""
    if content.isascii() or not is_in_another_alphabet(content):
        return
    garbled = [name for name, cells in table.values.items() if re.search(r"[^\x00-\x7f]{3}", "\n".join(cells))]
    if garbled:
        table.warnings.append(
            f"The text in {some([quoted(table.label(name)) for name in garbled])} is garbled: the file is in neither "
            "UTF-8 nor a Western code page. Save it as CSV UTF-8 or xlsx."
        )


def missing_column(table: Table, name: str, line: int | None = None) -> Fault:
    found = ", ".join(quoted(column.label) for column in table.columns[:20])
    message = f"No column was recognised as {name} among {found}. Name a column so, or choose it in the preview"
    return Fault(message, name, line)


def _choose_sheets(
    table: Table, sheets: list[list[Section]], matcher: HeaderMatcher, wanted: str | None
) -> list[list[Section]]:
    def merit(sections: list[Section]) -> tuple[bool, int, bool, bool, int]:
        first = sections[0]
        complete = not matcher.missing(first.header) and len(first.header.candidates) > 1
        nearness = 0 if complete else len(first.header.candidates)
        return complete, nearness, not first.sheet.hidden, bool(first.lines), 0 if complete else len(first.examples)

    best = max(map(merit, sheets))
    rivals = [sections for sections in sheets if merit(sections) == best]
    if len(rivals) == 1 or not rivals[0][0].lines:
        chosen = rivals[:1]
    else:
        table.sheet_choices = [sections[0].sheet.name for sections in rivals]
        chosen = [sections for sections in rivals if wanted in (ALL_SHEETS, sections[0].sheet.name)]
    if not chosen and _one_specialty_each(rivals):
        chosen = rivals
    if not chosen:
        names = ", ".join(map(quoted, table.sheet_choices))
        message = f"Several sheets could be the table: {names}. Choose in the preview, or save the right one alone"
        table.questions.append(Fault(message, "sheet"))
        return rivals[:1]
    if unread := [quoted(sections[0].sheet.name) for sections in sheets if all(sections is not c for c in chosen)]:
        table.notes.append(f"Sheets that were not read: {', '.join(unread[:20])}.")
    return chosen


def _one_specialty_each(sheets: list[list[Section]]) -> bool:
    """A sheet for each specialty makes one list. Other sheets may be last week's list, or the patients removed."""
    if any("specialty" not in part.header.candidates for sections in sheets for part in sections):
        return False
    named = [
        {cell.casefold() for part in sections for cell in part.columns[part.header.candidates["specialty"][0]]}
        for sections in sheets
    ]
    return all(len(names) == 1 for names in named) and len(set[str]().union(*named)) == len(sheets)


def _choose_columns(table: Table, section: Section, meanings: Meanings) -> dict[str, int]:
    """Where two columns have equally good names, their values may settle it: one is empty, unknown, or the same."""
    chosen = {}
    for name, positions in section.header.candidates.items():
        chosen[name] = positions[0]
        if len(positions) == 1:
            continue
        meaning = meanings.get(name, lambda cell: None if is_null(cell) else cell)
        readings = {at: [meaning(cell) for cell in section.columns[at]] for at in positions}
        chosen[name] = best = min(positions, key=lambda at: readings[at].count(None))
        for rival in positions:
            if any(other not in (None, own) for own, other in zip(readings[best], readings[rival], strict=True)):
                both = " and ".join(quoted(section.header.labels[at]) for at in sorted((best, rival)))
                message = (
                    f"The columns {both} could both be {name}, and they differ. Choose in the preview, or rename one"
                )
                table.questions.append(Fault(message, name, section.header_line))
                table.contested_fields.add(name)
                break
    return chosen


def append_section(table: Table, section: Section, matcher: HeaderMatcher, meanings: Meanings, place: str) -> None:
    chosen = _choose_columns(table, section, meanings)
    before, count = len(table.lines), len(section.lines)
    fields = {position: field_of(name) for name, position in chosen.items()}
    contested = {at for name in table.contested_fields for at in section.header.candidates.get(name, ())}
    listed = {column.label for column in table.columns}
    for position, label in enumerate(section.header.labels):
        if label and label not in listed:
            example = section.examples[position] if position < len(section.examples) else ""
            example = example or next(filter(None, section.columns.get(position, ())), "")
            table.columns.append(Column(label[:120], fields.get(position), example[:60], position in contested))
    table.labels = {name: section.header.labels[at][:120] for name, at in chosen.items()} | table.labels
    _keep_samples(table, section, matcher, fields.keys())
    for name in dict.fromkeys([*chosen, *table.values]):
        cells = section.columns[chosen[name]] if name in chosen else [""] * count
        table.values.setdefault(name, [""] * before).extend(cells)
    table.lines += section.lines
    table.places += [place] * count
    table.struck += [index for index, line in enumerate(section.lines, before) if line in section.sheet.struck_lines]
    table.fingerprints += section.fingerprints
    table.misshapen.update({before + index: message for index, message in section.misshapen.items()})
    table.other_lines += [line for line, _ in section.furniture]


def _keep_samples(table: Table, section: Section, matcher: HeaderMatcher, read: Collection[int]) -> None:
    samples = dict(section.samples)
    for position in section.columns.keys() - read:
        samples[position] = {}
        for index, cell in enumerate(section.columns[position]):
            samples[position].setdefault(cell, []).append(index)
    before = len(table.lines)
    for position, sample in samples.items():
        if not matcher.is_ignored(label := section.header.labels[position][:120]):
            column = table.unread.setdefault(label, UnreadColumn(matcher.ranks(label).keys()))
            for cell, rows in sample.items():
                # A last line may have turned out to be a total.
                if rows[-1] == len(section.lines):
                    rows.pop()
                column.rows.setdefault(cell, []).extend([before + at for at in rows] if before else rows)


def _check_stated_total(table: Table, furniture: list[str]) -> None:
    pattern = (
        r"(?:grand )?total(?: patients| rows| records)?:? (\d{1,9})|\(?(\d{1,9}) rows?(?: affected| selected)?[.)]?"
    )
    totals = [int(m[1] or m[2]) for text in furniture if (m := re.fullmatch(pattern, text.replace(",", ""), re.I))]
    if totals and table.lines and len(table.lines) not in (totals[-1], sum(totals)):
        table.notes.append(
            f"The file gives a total of {totals[-1]:,}, but has {len(table.lines):,} rows. Check that it is complete."
        )
