"""The remembered mappings: what the words in this hospital's files mean."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field, StringConstraints
from sqlalchemy import delete, select

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.fields import Input, Name
from admitplan.db.database import Tx
from admitplan.events.log import Happening, record
from admitplan.hospital.document import HospitalDocument
from admitplan.imports.models import MappingRow
from admitplan.reading import Mappings
from admitplan.reading.cells import tidy
from admitplan.reading.mappings import IGNORE, DateOrder, SeparateBy, word_key
from admitplan.reading.tables.layouts import WAITING_LIST
from admitplan.reading.tables.other_layouts import CASE_LOG
from admitplan.reading.values.outcomes import CANCELLATION_REASONS, OUTCOMES
from admitplan.reading.values.statuses import STATUSES

Kind = Literal[
    "columns",
    "log_columns",
    "specialties",
    "urgencies",
    "statuses",
    "column_values",
    "outcomes",
    "cancellation_reasons",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
# The choices that have one answer, and no word.
SINGLE_CHOICES = ("sheet", "identifier_system", "separate_by")
MAX_WORD_LENGTH = 120

Word = Annotated[str, StringConstraints(max_length=MAX_WORD_LENGTH), AfterValidator(tidy)]
System = Annotated[str, StringConstraints(min_length=1, max_length=255), AfterValidator(tidy)]
Meanings = Annotated[dict[Word, Name], Field(max_length=1_000)]


class Glossary(Input):
    """Each object goes from a word in your files, in any case, to its meaning. "-" leaves the column or rows out."""

    columns: Meanings = Field(default_factory=dict, examples=[{"Team": "specialty"}])
    log_columns: Meanings = Field(default_factory=dict, description="The columns of a case log or a theatre log")
    specialties: Meanings = Field(default_factory=dict, examples=[{"Dermatology": IGNORE}])
    urgencies: Meanings = Field(default_factory=dict)
    statuses: Meanings = Field(default_factory=dict, examples=[{"W": "waiting"}])
    sheet: Name | None = Field(None, description='The sheet to read where several could be the list; "*" for all')
    column_values: Meanings = Field(
        default_factory=dict,
        description='From "column = value" to a status, or to "-" if the value says nothing',
        examples=[{"Pre-op = Fit": "waiting", "Pre-op = Awaiting pre-op": "unready"}],
    )
    outcomes: Meanings = Field(default_factory=dict, description="A log's statuses", examples=[{"C": "treated"}])
    cancellation_reasons: Meanings = Field(default_factory=dict, examples=[{"List overran": "no time"}])
    identifier_system: System | None = Field(
        None, description="The system of the FHIR identifier that is the patient_id"
    )
    separate_by: SeparateBy | None = Field(
        None,
        description="Rows of one person with no entry_id are separate operations if they differ in `specialty`, or "
        "with `procedure` in either. Otherwise the second is a fault",
    )

    def words(self, kind: Kind) -> dict[str, str]:
        return getattr(self, kind)  # type: ignore[no-any-return]

    def overlaid(self, newer: "Glossary") -> "Glossary":
        merged = {}
        for kind in KINDS:
            pairs = [*self.words(kind).items(), *newer.words(kind).items()]
            merged[kind] = dict({word_key(word): (word, meaning) for word, meaning in pairs}.values())
        return Glossary.parse(merged | self.single_choices() | newer.single_choices())

    def single_choices(self) -> dict[str, str]:
        return {kind: choice for kind in SINGLE_CHOICES if (choice := getattr(self, kind))}

    def without(self, kind: str, word: str) -> "Glossary":
        fields = self.model_dump()
        if kind in SINGLE_CHOICES:
            fields[kind] = None
        elif kind in KINDS:
            fields[kind].pop(word, None)
        return Glossary.parse(fields)

    def for_list(self, date_order: DateOrder | None = None) -> Mappings:
        return Mappings(
            self.columns,
            self.specialties,
            self.urgencies,
            self.statuses,
            self.sheet,
            date_order,
            column_values=self.column_values,
            identifier_system=self.identifier_system,
            separate_by=self.separate_by or "nothing",
        )

    def for_log(self, date_order: DateOrder | None = None) -> Mappings:
        return Mappings(
            self.log_columns,
            self.specialties,
            self.urgencies,
            {},
            self.sheet,
            date_order,
            outcomes=self.outcomes,
            cancellation_reasons=self.cancellation_reasons,
        )


def possible_meanings(document: HospitalDocument) -> dict[Kind, list[str]]:
    return {
        "columns": [*WAITING_LIST.names, IGNORE],
        "log_columns": [*CASE_LOG.names, IGNORE],
        "specialties": [*(specialty.name for specialty in document.specialties), IGNORE],
        "urgencies": [*document.urgency_names, IGNORE],
        "statuses": list(STATUSES),
        "column_values": [*STATUSES, IGNORE],
        "outcomes": list(OUTCOMES),
        "cancellation_reasons": [*CANCELLATION_REASONS, IGNORE],
    }


def load_glossary(tx: Tx) -> Glossary:
    rows = tx.execute(select(MappingRow.kind, MappingRow.word, MappingRow.meaning).order_by(MappingRow.word)).all()
    words = {wanted: {word: meaning for kind, word, meaning in rows if kind == wanted} for wanted in KINDS}
    return Glossary.model_validate(words | {kind: meaning for kind, _, meaning in rows if kind in SINGLE_CHOICES})


def save_glossary(tx: Tx, glossary: Glossary, document: HospitalDocument) -> Glossary:
    """Replace all the mappings. An old one may name a specialty that has since been renamed; a new one may not."""
    before, after, allowed = load_glossary(tx), Glossary().overlaid(glossary), possible_meanings(document)
    faults = [
        Fault(f"{word!r} cannot mean {meaning!r}. Choose from {', '.join(allowed[kind])}", kind)
        for kind in KINDS
        for word, meaning in after.words(kind).items()
        if meaning not in allowed[kind] and before.words(kind).get(word) != meaning
    ]
    faults += [
        Fault(f"{word!r} must name a column and one of its values, as in 'Pre-op = Fit'", "column_values")
        for word in after.column_values
        if not word.partition("=")[0].strip() or "=" not in word
    ]
    if faults:
        raise BadInput("The mappings were not saved.", faults)
    if before.model_dump() != after.model_dump():
        tx.execute(delete(MappingRow))
        tx.add_all(
            MappingRow(kind=k, word=word, meaning=meaning) for k in KINDS for word, meaning in after.words(k).items()
        )
        tx.add_all(MappingRow(kind=kind, word="", meaning=choice) for kind, choice in after.single_choices().items())
        record(tx, Happening("mapping", 0, "File mappings", "changed", before.model_dump(), after.model_dump()))
    return after


def remember(tx: Tx, answers: Glossary, document: HospitalDocument) -> None:
    save_glossary(tx, load_glossary(tx).overlaid(answers), document)
