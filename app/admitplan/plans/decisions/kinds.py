"""The kinds of decision, and the answers that each takes."""

from admitplan.waitlist.questions import Kind

LEAVE = "leave"
_COMING = {
    LEAVE: "Still coming",
    "unbook": "Unbook, and keep on the list",
    "remove": "Unbook and remove",
    "treated": "They had the operation",
}
_TREATED = {LEAVE: "They had the operation", "put-back": "They did not: back on the list"}
_NOTED = {LEAVE: "Noted"}
# For each kind: its heading, and the label of each answer.
KINDS: dict[str, tuple[str, dict[str, str]]] = {
    Kind.BOOKED_BUT_DIED: ("Booked, but has died", {"remove": "Unbook and remove", LEAVE: "The file is wrong"}),
    Kind.DIED: ("Has died, but is still listed", {"remove": "Remove them", LEAVE: "Keep them on the list"}),
    "booked-but-away": ("Booked, but cannot come", {"unbook": "Unbook", LEAVE: "Still coming"}),
    "other-entry-away": ("Booked, but away by their other entry", {"unbook": "Unbook", LEAVE: "Still coming"}),
    "twice-in-a-week": ("Two operations in one week", {"unbook": "Unbook this one", LEAVE: "Both go ahead"}),
    Kind.BOOKED_BUT_GONE: ("Booked, but no longer waiting", _COMING),
    Kind.BOOKED_BUT_ABSENT: ("Booked, but absent from the extract", _COMING),
    Kind.BOOKED_BUT_CHANGED: (
        "Booked, but their details have changed",
        {
            "update": "Take the change, and keep the date",
            "move": "Take the change, and unbook",
            LEAVE: "Ours are right",
        },
    ),
    Kind.DATE_GONE: ("Booked, but the file has lost their date", {LEAVE: "Still coming", "unbook": "Unbook"}),
    Kind.LOST_DATE: ("To be told that their date is off", {LEAVE: "They have been told"}),
    Kind.OTHER_DATE: ("Two different dates", {"rebook": "The file's date is right", LEAVE: "Ours is right"}),
    "session-closed": ("In a session that no longer runs", _NOTED),
    "surgeon-lost": ("In a session without their surgeon", _NOTED),
    "capacity-cut": ("Capacity was cut after approval", _NOTED),
    "double": ("May be listed twice", {"remove-double": "One listing: remove the second", LEAVE: "Two listings"}),
    Kind.OTHER_SPECIALTY: (
        "Listed in another specialty",
        {"move": "They have moved", "add": "A second operation", LEAVE: "Leave the row out"},
    ),
    Kind.OTHER_PROCEDURE: (
        "Listed for another procedure",
        {"move": "The procedure has changed", "add": "A second operation", LEAVE: "Leave the row out"},
    ),
    Kind.OTHER_ID: (
        "One person, or two",
        {"merge": "One: use the file's id", "add": "Two: add this one", LEAVE: "Leave the row out"},
    ),
    Kind.SECOND_OPERATION: (
        "Listed before their last operation",
        {"add": "A second operation", LEAVE: "Leave the row out"},
    ),
    Kind.REMOVED_BUT_WAITING: (
        "Removed, but waiting in the file",
        {"restore": "Put them back", LEAVE: "They stay removed"},
    ),
    Kind.TREATED_BUT_WAITING: ("Treated, but waiting in the file", _TREATED),
    Kind.TREATED_IN_DOUBT: ("Recorded as treated, but in doubt", _TREATED),
    Kind.UNPLANNED_OPERATION: (
        "Operated on, but not planned",
        {"treated": "Record them as treated", LEAVE: "Still waiting"},
    ),
    "date-passed": (
        "A booked date has passed",
        {"treated": "They had the operation", "unbook": "They did not: back on the list"},
    ),
    Kind.MAYBE_GONE: ("May have left the list", {"remove": "Remove", LEAVE: "Still waiting"}),
    Kind.UNDATED_BOOKING: (
        "Booked with no date",
        {LEAVE: "Keep them out of plans", "release": "Not booked: plan them"},
    ),
    Kind.SUSPENSION_ENDED: ("A file ended a suspension", {LEAVE: "They can come", "suspend": "Keep them suspended"}),
    Kind.FILE: ("From an import", _NOTED),
    "list-not-refreshed": ("The list is out of date", _NOTED),
    "holiday": ("A holiday at full capacity", {LEAVE: "Theatres run as usual"}),
}
