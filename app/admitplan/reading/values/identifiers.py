"""A column of ids. They are text, and one that a spreadsheet has damaged is refused."""

import re
from collections.abc import Sequence

from admitplan.basics.fields import MAX_IDENTIFIER_LENGTH
from admitplan.basics.identity import may_be_one
from admitplan.reading.cells import Unreadable, is_null, quoted
from admitplan.reading.date_forms import read_date

_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+|\d[.,]\d+E\d+", re.I)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)")
_DATE_SHAPE = re.compile(
    r"(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d\.\d\d\.\d{4}|\d\d?[- ][A-Za-z]{3}[- ]\d{2,4})(?:[ T]\d\d?:[\d:.]+)?"
)
# 1, 02, a, L, left eye, entry 2, 2nd: such labels only tell one person's entries apart.
_OWN_LABEL = re.compile(
    r"\D*|\W*\d\d?\W*[^\W\d]*|(?:[^\W\d]|entry|episode|listing|op|operation|proc|procedure|stage|eye|side|no)\W*\d",
    re.I,
)


def names_one_entry(entry_id: str | None) -> bool:
    """Whether this looks like a system's id, such as WL77, which no other person's entry can have."""
    return not (_OWN_LABEL.fullmatch(entry_id or "") or is_derived(entry_id))


def is_derived(entry_id: str | None) -> bool:
    """Whether it was made here, as "(Urology)" is. No other system knows such an id."""
    return entry_id is not None and entry_id.startswith("(") and entry_id.endswith(")")


def entry_ids_agree(given: str | None, stored: str) -> bool:
    """Whether a row with the one entry id could be about an entry with the other."""
    if not (given and stored):
        return True
    return may_be_one(given, stored) or (is_derived(stored) and not is_derived(given))


class IdColumn:
    def __init__(self, cells: Sequence[str], *, may_be_dates: bool = False) -> None:
        filled = [cell for cell in cells if not is_null(cell)]
        # Data frames write whole numbers as 417.0, and some exports leave their apostrophe in a workbook's cells.
        self._suffix = ".0" if all(re.fullmatch(r"\d+\.0", cell) for cell in filled) else ""
        self._prefix = "'" if len(filled) > 2 and all(re.fullmatch(r"'\d+", cell) for cell in filled) else ""
        # Where some ids of that shape are no dates, it is only how the hospital writes its ids.
        shaped = [] if may_be_dates else list(filter(_DATE_SHAPE.fullmatch, filled))
        self._dates = set(shaped) if all(map(read_date, shaped)) else set()

    def optional(self, cell: str) -> str | None:
        if is_null(cell):
            return None
        if _ROUNDED.fullmatch(cell):
            raise Unreadable(f"A spreadsheet has rounded the id to {quoted(cell)}. Export the column as text")
        if cell in self._dates:
            raise Unreadable(
                f"{quoted(cell)} is a date, not an id. Give the column the format Text, and export it again"
            )
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise Unreadable(f"{quoted(cell)} is a spreadsheet error, not an id")
        if "\ufffd" in cell:
            raise Unreadable(f"{quoted(cell)} has a damaged character. Save the file as UTF-8")
        if len(cell) > MAX_IDENTIFIER_LENGTH:
            raise Unreadable(f"{quoted(cell)} is longer than {MAX_IDENTIFIER_LENGTH} characters")
        return cell.removeprefix(self._prefix).removesuffix(self._suffix)

    def required(self, cell: str) -> str:
        if cell.isdigit() and len(cell) <= MAX_IDENTIFIER_LENGTH:
            return cell
        if identifier := self.optional(cell):
            return identifier
        raise Unreadable(f"There is no id, only {quoted(cell)}" if cell else "There is no id")
