"""From the bytes of a hospital's file to typed rows, with no database or web.

`formats` finds the sheets, `sections` their headers and rows, and `table` the columns. `waiting_list` and `case_log`
then read the cells. Nothing doubtful is guessed: it becomes a fault that quotes the line and the value.
"""

from admitplan.reading.case_log import read_case_log
from admitplan.reading.limits import MAX_BYTES
from admitplan.reading.mappings import Mappings
from admitplan.reading.results import Case, ListReading, ListRow, LogReading, NotWaiting, Reading
from admitplan.reading.waiting_list import read_list

__all__ = [
    "MAX_BYTES",
    "Case",
    "ListReading",
    "ListRow",
    "LogReading",
    "Mappings",
    "NotWaiting",
    "Reading",
    "read_case_log",
    "read_list",
]
