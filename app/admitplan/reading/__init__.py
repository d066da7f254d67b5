"""From the bytes of a hospital's file to typed rows, with no database or web.

`formats` finds the sheets, `sections` their headers and rows, and `table` the columns. `waiting_list` and `case_log`
then read the cells. Nothing doubtful is guessed: it becomes a fault that quotes the line and the value.
"""

from admitplan.reading.limits import MAX_BYTES
from admitplan.reading.mappings import Mappings
from admitplan.reading.results import ListReading, ListRow, NotWaiting
from admitplan.reading.waiting_list import read_list

__all__ = ["MAX_BYTES", "ListReading", "ListRow", "Mappings", "NotWaiting", "read_list"]
