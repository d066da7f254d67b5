"""A planner's answers about a hospital's own words."""

from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy"]
# What makes two rows of one person, with no entry id, two operations. "procedure" is that or the specialty.
SeparateBy = Literal["nothing", "specialty", "procedure"]
# As the target of a column: do not read it. Of a specialty or an urgency: leave its rows out.
IGNORE = "-"
# As the sheet: read all of them. Excel allows no sheet this name.
ALL_SHEETS = "*"


@dataclass(frozen=True)
class Mappings:
    """Each dictionary goes from the file's word, in any case, to ours."""

    columns: dict[str, str] = field(default_factory=dict)
    specialties: dict[str, str] = field(default_factory=dict)
    urgencies: dict[str, str] = field(default_factory=dict)
    statuses: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    date_order: DateOrder | None = None
    # From "column = value" to a status.
    column_values: dict[str, str] = field(default_factory=dict)
    outcomes: dict[str, str] = field(default_factory=dict)
    cancellation_reasons: dict[str, str] = field(default_factory=dict)
    # Which of a FHIR patient's identifiers is the patient_id.
    identifier_system: str | None = None
    separate_by: SeparateBy = "nothing"


NO_MAPPINGS = Mappings()


def word_key(word: str) -> str:
    return " ".join(word.replace("=", " = ").casefold().split())


def column_value(label: str, cell: str) -> str:
    return f"{label} = {cell}"


def by_word(mapped: dict[str, str]) -> dict[str, str]:
    return {word_key(word): meaning for word, meaning in mapped.items()}
