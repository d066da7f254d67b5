"""Finding the header in a sheet, and the rows under it."""

import re
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise, zip_longest

from admitplan.reading.cells import looks_like_date, quoted, tidy_row, unwrap
from admitplan.reading.formats.sheet import Row, Sheet, within_limits
from admitplan.reading.tables.furniture import is_furniture, is_units_row, looks_like_id
from admitplan.reading.tables.headers import Header, HeaderMatcher

_HEADER_WITHIN_ROWS = 200
_FREE_TEXT = re.compile(r"comment|note|remark|descr|procedure|diagnos", re.I)
REMARKS = re.compile(r"comment|\bnotes?\b|remark|bemerk|observa|opmerk|uwagi", re.I)
_MOST_VALUES_SAMPLED = 100
# A total or a heading may stand in these columns, and a row may open with "Total hip replacement".
_NO_SIGN_OF_A_ROW = ("procedure", "surgeon")
_SURE_SIGNS = ("patient_id", "listed_on", "specialty", "urgency")


@dataclass
class Section:
    """The rows under one header. Of the other columns only a sample is kept, to see whether they should be read."""

    sheet: Sheet
    header: Header
    header_line: int | None
    lines: list[int] = field(default_factory=list)
    columns: dict[int, list[str]] = field(default_factory=dict)
    fingerprints: list[int] = field(default_factory=list)
    examples: list[str] = field(default_factory=list)
    misshapen: dict[int, str] = field(default_factory=dict)
    furniture: list[tuple[int, str]] = field(default_factory=list)
    # For each column that is not read, the rows of each of its values.
    samples: dict[int, dict[str, list[int]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.columns = {position: [] for positions in self.header.candidates.values() for position in positions}
        self.samples = {at: {} for at, label in enumerate(self.header.labels) if label and at not in self.columns}
        self._sampling = list(self.samples.items())
        self._telling = [(name, at[0]) for name, at in self.header.candidates.items() if name not in _NO_SIGN_OF_A_ROW]
        signs = [at[0] for name in _SURE_SIGNS if (at := self.header.candidates.get(name))]
        self.sure_signs = signs if len(signs) == len(_SURE_SIGNS) else None

    def read(self, cells: list[str]) -> dict[str, str]:
        return {name: cells[at] if at < len(cells) else "" for name, at in self._telling}

    def add(self, line: int, cells: list[str]) -> None:
        labels = self.header.labels
        if self.sheet.is_text and any(cells[len(labels) :]) and not _FREE_TEXT.search(labels[-1]):
            self.misshapen[len(self.lines)] = (
                f"The row has more cells than the header, ending in {quoted(next(filter(None, reversed(cells))))}. "
                "A value with the separator in it needs quotation marks"
            )
        self._sample(cells)
        self.lines.append(line)
        self.fingerprints.append(hash(tuple(filter(None, cells))))
        self.examples = self.examples or cells
        is_text, width = self.sheet.is_text, len(cells)
        for position, column in self.columns.items():
            cell = cells[position] if position < width else ""
            column.append(unwrap(cell) if is_text and cell and cell[0] in "='" else cell)

    def _sample(self, cells: list[str]) -> None:
        index = len(self.lines)
        for position, sample in self._sampling:
            sample.setdefault(cells[position] if position < len(cells) else "", []).append(index)
        if index % _MOST_VALUES_SAMPLED == 0:
            labels = self.header.labels
            self._sampling = [
                (at, sample)
                for at, sample in self._sampling
                if len(sample) <= _MOST_VALUES_SAMPLED or REMARKS.search(labels[at])
            ]


def read_sections(sheet: Sheet, matcher: HeaderMatcher) -> list[Section]:
    """One section, or more where reports with different columns were joined. None if the sheet is blank."""
    rows = ((line, cells) for line, raw in within_limits(sheet.rows) if any(cells := tidy_row(raw)))
    head = list(islice(rows, _HEADER_WITHIN_ROWS))
    if not head:
        return []
    header, header_lines = _find_header(head, matcher)
    section = Section(sheet, header, header_lines[-1] if header_lines else None)
    start = section.header_line or 0
    if matcher.missing(header):
        section.examples = next((cells for line, cells in head if line > start), [])
        return [section]
    repeats = {tuple(filter(None, cells)) for line, cells in head if line <= start and not _is_row(section, cells)}
    sections = [section]
    for line, cells in chain(head, rows):
        if line in header_lines:
            continue
        if _is_row(section, cells):
            section.add(line, cells)
        elif line > start and _is_header(other := matcher.match(cells), section, matcher):
            if other.candidates != section.header.candidates:
                sections.append(section := Section(sheet, other, line))
            section.furniture.append((line, ""))
        elif line > start and not section.lines and is_units_row(cells):
            labels = section.header.labels
            labels[:] = [f"{label} {unit}".strip() for label, unit in zip_longest(labels, cells, fillvalue="")]
            section.furniture.append((line, ""))
        elif line < start or tuple(filter(None, cells)) in repeats or is_furniture(cells, section.read(cells)):
            section.furniture.append((line, " ".join(filter(None, cells))))
        else:
            section.add(line, cells)
    _drop_row_count(section)
    return sections


def _is_row(section: Section, cells: list[str]) -> bool:
    """Surely a row, even above the header, where sorting a whole sheet can put it."""
    if section.sure_signs is None or len(cells) <= max(section.sure_signs):
        return False
    patient_id, listed_on, specialty, urgency = section.sure_signs
    return bool(
        cells[specialty] and cells[urgency] and looks_like_id(cells[patient_id]) and looks_like_date(cells[listed_on])
    )


def _is_header(header: Header, section: Section, matcher: HeaderMatcher) -> bool:
    if matcher.missing(header) or len(header.candidates) < min(len(section.header.candidates), 2):
        return False
    # A log's row may say "Cancelled" and "Patient", which are names of columns too.
    own_id = section.read(header.labels).get("patient_id", "")
    return bool(matcher.ranks(own_id)) or not (looks_like_id(own_id) or any(map(looks_like_date, header.labels)))


def _find_header(head: list[Row], matcher: HeaderMatcher) -> tuple[Header, list[int]]:
    options = [(matcher.match(cells), [line]) for line, cells in head]
    # A long name may be wrapped over two rows.
    for (upper_line, upper), (line, lower) in pairwise(head):
        if not any(map(looks_like_date, upper + lower)):
            joined = [f"{a} {b}".strip() if a != b else a for a, b in zip_longest(upper, lower, fillvalue="")]
            options.append((matcher.match(joined), [upper_line, line]))

    def merit(option: tuple[Header, list[int]]) -> tuple[int, int, int]:
        header, lines = option
        if not matcher.missing(header) and len(header.candidates) > 1:
            return 100, -len(lines), -lines[0]
        return len(header.candidates), -len(lines), min(sum(map(bool, header.labels)), 4)

    header, lines = max(options, key=merit)
    if len(header.candidates) < 2 and sum(map(bool, header.labels)) > 3 and any(map(looks_like_date, header.labels)):
        return _numbered_header(len(header.labels), looks_like_date(header.labels[-1]), matcher), []
    return header, lines


def _numbered_header(width: int, ends_in_date: bool, matcher: HeaderMatcher) -> Header:
    """For a table with no header. Its columns can be mapped by number, or are the required ones in their order."""
    header, bare = matcher.match([f"Column {number}" for number in range(1, width + 1)]), matcher.layout.bare_order
    if width == len(bare) and ends_in_date and not header.candidates:
        header.candidates.update({name: [position] for position, name in enumerate(bare)})
    return header


def _drop_row_count(section: Section) -> None:
    """A last line that holds nothing but the number of rows above it is a total."""
    count = len(section.lines) - 1
    if count > 0 and section.fingerprints[-1] == hash((str(count),)):
        section.furniture.append((section.lines.pop(), f"Total {count}"))
        section.fingerprints.pop()
        for column in section.columns.values():
            column.pop()
