"""A file on its way through a preview, with the answers given about it so far.

Both travel in the form itself: the file may hold names and birth dates, so the service never keeps it.
"""

import base64
import zlib
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from admitplan.basics.errors import BadInput
from admitplan.hospital.document import HospitalDocument
from admitplan.imports.glossary import KINDS, MAX_WORD_LENGTH, SINGLE_CHOICES, Glossary, Kind, possible_meanings
from admitplan.pages.imports.plain_words import plain_words
from admitplan.reading import MAX_BYTES, Reading
from admitplan.reading.mappings import IGNORE, DateOrder
from admitplan.reading.tables.layouts import FIELD_LABELS
from admitplan.web.forms import take_rows
from admitplan.web.routing import MEGABYTE
from admitplan.web.visit import Visit

# The file as base64, and the rest of the form.
FORM_LIMIT = MAX_BYTES * 4 // 3 + 2 * MEGABYTE
_MOST_WORDS_ASKED = 100
_MEANING_LABELS = {
    "unready": "Not ready yet: the clock runs",
    "suspended": "Suspended: the clock stops",
    "did-not-attend": "Did not attend",
    "patient": "The patient's",
}
_DATE_ORDERS: dict[str, DateOrder] = {"dmy": "dmy", "mdy": "mdy"}


@dataclass(frozen=True)
class Word:
    """One choice in a preview: what a column or an unknown word means."""

    word: str
    meaning: str
    remark: str


@dataclass(frozen=True)
class Upload:
    content: bytes
    answers: Glossary
    date_order: DateOrder | None
    # Whether this request brought an answer that the last preview did not show the effect of.
    has_new_answers: bool

    @property
    def packed(self) -> str:
        return base64.urlsafe_b64encode(zlib.compress(self.content, 1)).decode()

    def questions(self, reading: Reading, document: HospitalDocument, columns: Kind = "columns") -> dict[str, Any]:
        """What the template needs to show how the file was read, and to ask about it."""
        unknown: dict[Kind, dict[str, int]] = {
            "specialties": reading.unknown_specialties,
            "urgencies": reading.unknown_urgencies,
            "statuses": reading.unknown_statuses,
            "column_values": reading.unknown_values,
            "outcomes": reading.unknown_outcomes,
            "cancellation_reasons": reading.unknown_reasons,
        }
        open_columns = {*reading.doubtful_columns, *(column.label for column in reading.columns if column.contested)}
        words = {
            columns: [
                Word(column.label, "" if column.label in open_columns else column.field or IGNORE, column.example)
                for column in reading.columns[:300]
            ]
        }
        for kind, counts in unknown.items():
            answered = self.answers.words(kind)
            asked = [word for word in sorted(counts, key=lambda word: -counts[word]) if len(word) <= MAX_WORD_LENGTH]
            words[kind] = [
                Word(word, answered.get(word, ""), f"{counts[word]:,}" if word in counts else "")
                for word in dict.fromkeys([*answered, *asked[:_MOST_WORDS_ASKED]])
            ]
        options = {
            kind: [(meaning, meaning_label(kind, meaning)) for meaning in meanings]
            for kind, meanings in possible_meanings(document).items()
        }
        return {
            "upload": self,
            "reading": reading,
            "words": words,
            "options": options,
            "columns_kind": columns,
            "field_labels": FIELD_LABELS,
            "plain_words": plain_words,
        }


def meaning_label(kind: Kind, meaning: str) -> str:
    if kind in ("columns", "log_columns"):
        return FIELD_LABELS.get(meaning, "Not read")
    if kind in ("specialties", "urgencies"):
        return "Leave these rows out" if meaning == IGNORE else meaning
    if meaning == IGNORE:
        return "Says nothing about waiting" if kind == "column_values" else "Another reason"
    return _MEANING_LABELS.get(meaning, meaning.capitalize())


def take_upload(visit: Visit) -> Upload:
    """The file that was chosen, pasted or carried over. The form's choices are taken out of it."""
    form = visit.form
    earlier = earlier_answers(form)
    new: dict[str, Any] = {name: form.pop(name, "") or None for name in SINGLE_CHOICES}
    for kind in KINDS:
        rows = take_rows(form, kind)
        new[kind] = {
            row.get("word"): row["meaning"] for row in rows if row.get("meaning", "") not in ("", row.get("shown"))
        }
        for path in [path for path in form if path.startswith(f"{kind}.")]:
            del form[path]
    answers, order = earlier.overlaid(Glossary.parse(new)), form.get("date_order", "")
    is_new = answers.model_dump() != earlier.model_dump() or order != form.get("shown_date_order", "")
    return Upload(_content(visit), answers, _DATE_ORDERS.get(order), is_new)


def earlier_answers(form: dict[str, str]) -> Glossary:
    try:
        return Glossary.model_validate_json(form.get("answers", "{}"))
    except ValidationError:
        raise _damaged() from None


def _content(visit: Visit) -> bytes:
    chosen, pasted = visit.uploads.get("file"), visit.form.get("pasted", "")
    if chosen and pasted.strip():
        raise BadInput.at("file", "Choose a file or paste cells, not both")
    if packed := visit.form.get("packed"):
        try:
            unpacker = zlib.decompressobj()
            content = unpacker.decompress(base64.urlsafe_b64decode(packed), MAX_BYTES + 1)
        except (ValueError, zlib.error):
            raise _damaged() from None
        if not unpacker.eof:
            raise _damaged()
        return content
    if not (chosen or pasted.strip()):
        raise BadInput.at("file", "Choose a file that is not empty")
    return chosen or pasted.encode(errors="replace")


def _damaged() -> BadInput:
    return BadInput.at("file", "The file was lost on its way back from the preview. Choose it again")
