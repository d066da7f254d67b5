"""The reasons for which files take entries off the list.

Only an outcome gives the status `treated`. One whom a file shows as operated on is `removed`, and the reason says so.
"""

import re
from datetime import date
from functools import lru_cache

from admitplan.reading.values.statuses import match_status
from admitplan.waitlist.entry import Entry

# Looked for when the patient turns up again.
ABSENT = "absent from the extract"
NO_LONGER_WAITING = "no longer waiting, by the extract"
OPERATED = "the file says 'treated'"
IN_THEATRE_LOG = f"{OPERATED}, in the theatre log"
_FILE_SAYS = re.compile(r"""the file says (['"])(.*?)\1""")


@lru_cache(maxsize=1024)
def says_operated(reason: str | None) -> bool:
    said = _FILE_SAYS.search(reason or "")
    return said is not None and match_status(said[2]) == "treated"


def said_by_file(text: str) -> str | None:
    """The reason for a removal that a question quotes."""
    said = _FILE_SAYS.search(text)
    return said[0] if said else None


def left_unexplained(entry: Entry) -> bool:
    return entry.removal_reason in (ABSENT, NO_LONGER_WAITING)


def found_operated(entry: Entry, day: date | None, reason: str) -> Entry:
    """An entry that left unexplained, now that a file shows why."""
    return entry._replace(ended_on=max(day, entry.listed_on) if day else entry.ended_on, removal_reason=reason)
