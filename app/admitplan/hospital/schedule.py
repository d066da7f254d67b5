"""The master surgery schedule as the hospital document holds it: blocks, rotas, and the exceptions on given dates."""

from datetime import date
from functools import lru_cache
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from admitplan.basics.fields import Day, Input, Name, Note, Week, name_key
from admitplan.basics.wording import day
from admitplan.hospital.figures import Aliases

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
USUAL_START = "08:30"
LONGEST_ROTA_WEEKS = 12

TimeOfDay = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", examples=["08:30"])]
SessionHours = Annotated[float, Field(gt=0, le=24)]
RotaWeek = Annotated[int, Field(ge=1, le=LONGEST_ROTA_WEEKS)]

# Every session of every week is looked up among the same few surgeons.
_name_key = lru_cache(maxsize=4096)(name_key)


class Block(Input):
    """One block of the master surgery schedule."""

    day: Weekday
    room: Name
    hours: SessionHours
    start: TimeOfDay = USUAL_START
    surgeon: Name | None = Field(default=None, description="Whose block it is, if anybody's")
    weeks: Annotated[list[RotaWeek], Field(max_length=LONGEST_ROTA_WEEKS)] = Field(
        default_factory=list, description="The weeks of the rota in which it runs; all of them if left out"
    )


class Days(Input):
    first_day: Day
    last_day: Day

    def __contains__(self, on: date) -> bool:
        return self.first_day <= on <= self.last_day

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(f"The last day, {day(self.last_day)}, is before the first, {day(self.first_day)}")
        return self


class Surgeon(Input):
    """Needed only for a surgeon who has other spellings or leave."""

    name: Name
    aliases: Aliases = Field(default_factory=list)
    leave: Annotated[list[Days], Field(max_length=200)] = Field(default_factory=list)


class Closure(Days):
    """On these days no block runs, or none in this room or at this time."""

    room: Name | None = None
    start: TimeOfDay | None = None
    note: Note = ""


class ExtraSession(Input):
    date: Day
    specialty: Name
    room: Name
    hours: SessionHours
    start: TimeOfDay = USUAL_START
    surgeon: Name | None = None


class Beds(Days):
    """The SICU beds for elective patients on the nights of these days."""

    beds: Annotated[int, Field(ge=0, le=10_000)]


class TheatreLists(Input):
    """With this, a plan gives each patient a session."""

    turnover_minutes: Annotated[float, Field(ge=0, le=240)] = 15
    max_overrun_minutes: Annotated[float, Field(ge=-480, le=1_440)] = Field(
        default=30, description="How far a session may be planned past its end. A negative figure leaves slack"
    )
    rota_weeks: RotaWeek = Field(default=1, description="The schedule repeats after this many weeks")
    rota_starts: Week | None = Field(default=None, description="A Monday on which week 1 of the rota begins")
    surgeons: Annotated[list[Surgeon], Field(max_length=1_000)] = Field(default_factory=list)
    closures: Annotated[list[Closure], Field(max_length=2_000)] = Field(default_factory=list)
    extra_sessions: Annotated[list[ExtraSession], Field(max_length=2_000)] = Field(default_factory=list)
    beds: Annotated[list[Beds], Field(max_length=1_000)] = Field(default_factory=list)

    def rota_week(self, week: date) -> int:
        return (week - (self.rota_starts or week)).days // 7 % self.rota_weeks + 1

    def surgeon(self, spelling: str) -> Surgeon | None:
        key = _name_key(spelling)
        return next((one for one in self.surgeons if key in map(_name_key, (one.name, *one.aliases))), None)

    def surgeon_key(self, spelling: str | None) -> str:
        """The same for every spelling of one surgeon, and empty for nobody."""
        known = self.surgeon(spelling or "")
        return _name_key(known.name if known else spelling or "")

    @model_validator(mode="after")
    def _rota_has_a_start(self) -> Self:
        if self.rota_weeks > 1 and self.rota_starts is None:
            raise ValueError("A rota of several weeks needs rota_starts, a Monday on which its week 1 begins")
        return self
