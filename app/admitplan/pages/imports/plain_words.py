"""A file's faults name fields as REST and the command line know them. A planner gets the words of the preview."""

import re

from admitplan.reading.tables.layouts import FIELD_LABELS

_ONLY_FOR_PROGRAMS = re.compile(
    r" \(separate_by, or --separate-by\)|, as identifier_system in the mappings, or with --identifier-system"
)
_WORDS = {name: label.partition(" (")[0] for name, label in FIELD_LABELS.items() if "_" in name} | {
    "date_order to dmy or mdy": "Date order in the planning settings",
    "urgency_is_fallback": "Urgency",
}
# What is quoted is the file's own text.
_QUOTED_OR_NAME = re.compile(rf"""(?<!\w)(['"]).*?\1(?!\w)|\b({"|".join(_WORDS)})\b""")


def plain_words(message: str) -> str:
    def reworded(found: re.Match[str]) -> str:
        words = _WORDS.get(found[2])
        return found[0] if words is None else words if words[1].isupper() else words[0].lower() + words[1:]

    return _QUOTED_OR_NAME.sub(reworded, _ONLY_FOR_PROGRAMS.sub("", message))
