"""Refusals that a user can act on. Each door (page, API, command) shows them in its own way."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pydantic import ValidationError

_PLAINER = {
    "float_parsing": "Must be a number, such as 2.5",
    "float_type": "Must be a number, such as 2.5",
    "int_parsing": "Must be a whole number",
    "int_from_float": "Must be a whole number",
    # The only pattern that any field has.
    "string_pattern_mismatch": "Must be a time of day such as 08:30",
}


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is."""

    message: str
    field: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = [f"line {self.line}"] if self.line is not None else []
        return ": ".join([*place, *filter(None, [self.field]), self.message])


class Refusal(Exception):
    """A request that was not carried out, and changed nothing."""

    status = 400

    def __init__(self, message: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.faults = list(faults)

    @classmethod
    def at(cls, field: str, message: str) -> Self:
        """A refusal that one field explains in full."""
        fault = Fault(message, field)
        return cls(str(fault), [fault])

    @property
    def summary(self) -> str:
        """The message, unless it only repeats the fault."""
        return "" if self.faults and self.message == str(self.faults[0]) else self.message

    def __str__(self) -> str:
        return "\n".join([self.message, *(f"  {fault}" for fault in self.faults)]) if self.summary else self.message


class NotSignedIn(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class OutOfDate(Refusal):
    status = 412


class TooLarge(Refusal):
    status = 413


class BadInput(Refusal):
    status = 422

    @classmethod
    def from_validation(cls, message: str, error: ValidationError) -> "BadInput":
        return cls(message, validation_faults(error.errors()))


class TooManyAttempts(Refusal):
    status = 429


def validation_faults(errors: Iterable[Any]) -> list[Fault]:
    """Pydantic's errors as faults, with dotted field paths and the refused value quoted."""
    faults = []
    for error in errors:
        message = re.sub(r"^(Input|String|List) should", "Must", error["msg"].removeprefix("Value error, "))
        message, value = _PLAINER.get(error["type"], message), error.get("input")
        field = ".".join(map(str, error["loc"])).encode(errors="replace").decode()
        if error["type"] == "missing" or (error["type"] in (*_PLAINER, "string_too_short") and value in ("", None)):
            message = "This is required"
        elif error["type"] == "extra_forbidden":
            message = "There is no such field"
        elif isinstance(value, str | int | float) and "password" not in field:
            message += f" (got {str(value)[:60]!r})"
        faults.append(Fault(message, field or None))
    return faults
