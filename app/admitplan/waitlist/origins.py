"""Whether a change to an entry came from a file or from a person, by its history."""

import re

from admitplan.events.models import Event


def import_note(number: int) -> str:
    return f"Import {number}"


def is_import(event: Event) -> bool:
    return re.fullmatch(r"Import \d+", event.note) is not None
