"""The hospital document: everything the model knows about a hospital, validated."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from admitplan.basics.errors import BadInput
from admitplan.basics.fields import Input, Name, Note, Week, name_key
from admitplan.basics.weeks import monday_of
from admitplan.hospital.figures import Aliases, Amount, ArrivalRate, Availability, Duration, Price, SicuStay, Weight
from admitplan.hospital.schedule import Block, Surgeon, TheatreLists, TimeOfDay, Weekday
from admitplan.hospital.sessions import Session, blocks_in, extras_in, refuse_clashes

Policy = Literal["adp", "adp-paper", "myopic", "fill", "admit-all"]
MOST_PROCEDURES = 1_000


class Costs(Input):
    surgery: Price = Field(description="Cost of operating, per point of priority score")
    waiting: Price = Field(description="Cost of one more week of waiting, per point of priority score")
    overtime_hour: Price
    sicu_bed_day: Price = Field(description="Cost of a SICU bed-day above capacity")

    @field_validator("waiting")
    @classmethod
    def _waiting_costs_more(cls, waiting: float, info: ValidationInfo) -> float:
        if waiting <= info.data.get("surgery", 0):
            raise ValueError("The waiting cost must be higher than the surgery cost")
        return waiting


class UrgencyGroup(Input):
    name: Name
    aliases: Aliases = Field(default_factory=list)
    urgency: Weight = Field(description="Multiplies its patients' priority; higher is more urgent")
    max_wait_weeks: Annotated[int, Field(ge=1, le=260)]
    arrival_rate: ArrivalRate = Field(description="New patients a week")
    max_arrivals: Annotated[int, Field(ge=0, le=100_000)] | None = None
    due_lead_weeks: Annotated[int, Field(ge=0, le=260)] = Field(
        default=0, description="Patients fall due this much early"
    )
    max_wait_days: Annotated[int, Field(ge=1, le=3_650)] | None = None
    removal_rate: Annotated[float, Field(ge=0, le=0.5)] = Field(
        default=0, description="The chance each week that a waiting patient leaves without the operation"
    )

    @property
    def due_at_weeks(self) -> int:
        return self.max_wait_weeks - self.due_lead_weeks


class Procedure(Input):
    """What it leaves out is its specialty's."""

    name: Name
    aliases: Aliases = Field(default_factory=list)
    duration_hours: Duration | None = None
    sicu_days: SicuStay | None = None


class Specialty(Input):
    name: Name
    aliases: Aliases = Field(default_factory=list)
    importance: Weight = Field(description="Multiplies its patients' priority")
    or_hours: Amount | None = Field(default=None, description="A week's OR hours; or give the blocks")
    blocks: Annotated[list[Block], Field(max_length=500)] = Field(default_factory=list)
    max_overtime_hours: Amount | None = Field(
        default=None, description="Ceiling on planned load above the weekly hours"
    )
    duration_hours: Duration
    sicu_days: SicuStay
    urgency_groups: Annotated[list[UrgencyGroup], Field(min_length=1, max_length=12)]
    procedures: Annotated[list[Procedure], Field(max_length=MOST_PROCEDURES)] = Field(default_factory=list)
    cancellation_share: Annotated[float, Field(ge=0, le=0.9)] = Field(
        default=0, description="The share of booked patients who return to the list untreated"
    )
    # Set by the document, which holds the rota.
    _rota_weeks: int = 1

    @property
    def weekly_hours(self) -> float:
        """With a rota, the average over its weeks."""
        if self.or_hours is not None and not self.blocks:
            return self.or_hours
        return sum(block.hours * (len(set(block.weeks)) / self._rota_weeks or 1) for block in self.blocks)

    def group(self, name: str) -> UrgencyGroup | None:
        """The group with exactly this name."""
        return next((group for group in self.urgency_groups if group.name == name), None)

    @field_validator("urgency_groups")
    @classmethod
    def _groups_differ(cls, groups: list[UrgencyGroup]) -> list[UrgencyGroup]:
        _refuse_shared_names(groups, "urgency groups")
        if len({group.urgency for group in groups}) < len(groups):
            raise ValueError("Each urgency group of a specialty needs its own urgency weight")
        return groups

    @field_validator("procedures")
    @classmethod
    def _procedures_differ(cls, procedures: list[Procedure]) -> list[Procedure]:
        _refuse_shared_names(procedures, "procedures")
        return procedures

    @model_validator(mode="after")
    def _hours_are_given_once(self) -> Self:
        if self.or_hours is None and "blocks" not in self.model_fields_set:
            raise ValueError(f"{self.name} needs or_hours or blocks")
        total = sum(block.hours for block in self.blocks)
        if self.blocks and self.or_hours is not None and abs(total - self.or_hours) > 1e-6:
            raise ValueError(f"The blocks of {self.name} add up to {total:g} hours, but or_hours is {self.or_hours:g}")
        return self


Named = TypeVar("Named", bound=Specialty | UrgencyGroup | Procedure)


class WeekCapacity(Input):
    """Capacity that differs for one week. Whatever it leaves out stays as usual."""

    week: Week
    note: Note = ""
    or_hours: dict[Name, Amount] = Field(default_factory=dict, description="OR hours by specialty name")
    sicu_bed_days: Amount | None = None


class WeeklyPlan(Input):
    """When next week's plan is computed by itself, in the hospital's time zone."""

    day: Weekday
    time: TimeOfDay


class HospitalDocument(Input):
    name: Name = "Hospital"
    discount: Annotated[float, Field(ge=0, lt=1)] = Field(
        description="What a cost next week counts, against one this week"
    )
    costs: Costs
    sicu_bed_days: Amount = Field(description="SICU bed-days a week for elective patients")
    sicu_availability: Availability = Field(description="The share of those bed-days that can be used")
    or_availability: Availability = Field(description="The share of the OR hours that can be used")
    max_sicu_excess_bed_days: Amount | None = Field(default=None, description="Ceiling on planned load above capacity")
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Settles dates that a file leaves ambiguous"
    )
    policy: Policy = "adp"
    time_zone: Name | None = Field(None, description="An IANA name; the server's own zone if left out")
    weekly_plan: WeeklyPlan | None = None
    theatre_lists: TheatreLists | None = None
    plan_ahead_weeks: Annotated[int, Field(ge=1, le=12)] = Field(
        default=1, description="How many weeks ahead the hospital books"
    )
    backstop_weeks: Annotated[int, Field(ge=1, le=520)] | None = Field(
        default=None, description="Anybody who has waited this long is due, next after the most urgent group"
    )
    rebook_within_days: Annotated[int, Field(ge=1, le=365)] | None = Field(
        default=None, description="A patient whom the hospital cancels on the day is to be treated within this time"
    )
    new_limit_from_change: bool = Field(
        default=False, description="A raised urgency's limit counts from the day of the change, not from the listing"
    )
    arrival_uncertainty: Annotated[float, Field(ge=0, le=1)] = Field(
        default=0.1, description="The sd of the factor that each forecast run draws for all arrival rates"
    )
    specialties: Annotated[list[Specialty], Field(min_length=1, max_length=60)]
    week_capacities: Annotated[list[WeekCapacity], Field(max_length=1_000)] = Field(default_factory=list)

    def specialty(self, name: str) -> Specialty | None:
        """The specialty with exactly this name."""
        return next((specialty for specialty in self.specialties if specialty.name == name), None)

    def present_name(self, specialty: str) -> str:
        """Ended entries keep the name that their specialty had, which lives on as an alias."""
        found = self.specialty(specialty) or called(self.specialties, specialty)
        return found.name if found else specialty

    def surgeon_key(self, spelling: str | None) -> str:
        """The same for every spelling of one surgeon, with or without theatre lists."""
        return self.theatre_lists.surgeon_key(spelling) if self.theatre_lists else name_key(spelling or "")

    def surgeon_names(self) -> dict[str, str]:
        """The schedule's name for each spelling, by its `name_key`."""
        owners = [block.surgeon for one in self.specialties for block in one.blocks if block.surgeon]
        surgeons = self.theatre_lists.surgeons if self.theatre_lists else []
        return {name_key(name): name for name in owners} | {
            name_key(spelling): surgeon.name for surgeon in surgeons for spelling in (surgeon.name, *surgeon.aliases)
        }

    def surgeon_namer(self) -> Callable[[str | None], str | None]:
        """So that one page does not show one surgeon under two names."""
        names = self.surgeon_names()
        return cache(lambda spelling: names.get(name_key(spelling or ""), spelling))

    def spellings_of(self, surgeon: str, among: Iterable[str | None]) -> set[str]:
        key = self.surgeon_key(surgeon)
        return {spelling for spelling in set(among) if spelling and self.surgeon_key(spelling) == key}

    def capacity_of(self, week: date) -> WeekCapacity | None:
        return next((capacity for capacity in self.week_capacities if capacity.week == week), None)

    def sessions_in(self, week: date) -> list[Session]:
        """The sessions that run in a week, in order of time. None without theatre lists."""
        if self.theatre_lists is None:
            return []
        special, sessions = self.capacity_of(week), []
        for specialty in self.specialties:
            # A week's own hours stretch or shrink its blocks alike.
            hours = special.or_hours.get(specialty.name) if special else None
            scale = hours / specialty.weekly_hours if hours is not None and specialty.weekly_hours else 1
            usual = blocks_in(self.theatre_lists, specialty.name, specialty.blocks, week) if scale else []
            sessions += [session._replace(hours=round(session.hours * scale, 2)) for session in usual]
        return sorted([*sessions, *extras_in(self.theatre_lists, week)], key=lambda session: session.order)

    def beds_on(self, night: date) -> int:
        """The SICU beds for elective patients."""
        for given in reversed(self.theatre_lists.beds if self.theatre_lists else []):
            if night in given:
                return given.beds
        special = self.capacity_of(monday_of(night))
        return int(
            (special.sicu_bed_days if special and special.sicu_bed_days is not None else self.sicu_bed_days) // 7
        )

    def as_json(self) -> dict[str, Any]:
        """The document as it was given: no default is filled in."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    @property
    def urgency_names(self) -> list[str]:
        """The most urgent first."""
        groups = [group for specialty in self.specialties for group in specialty.urgency_groups]
        return list(dict.fromkeys(group.name for group in sorted(groups, key=lambda group: -group.urgency)))

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.time_zone) if self.time_zone else None

    @field_validator("time_zone")
    @classmethod
    def _zone_exists(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError("Must be a time zone name such as Europe/London") from None

    @field_validator("specialties")
    @classmethod
    def _specialties_differ(cls, specialties: list[Specialty]) -> list[Specialty]:
        _refuse_shared_names(specialties, "specialties")
        return specialties

    @field_validator("week_capacities")
    @classmethod
    def _weeks_fit(cls, capacities: list[WeekCapacity], info: ValidationInfo) -> list[WeekCapacity]:
        if len({capacity.week for capacity in capacities}) < len(capacities):
            raise ValueError("A week is listed twice")
        if "specialties" in info.data:
            known = {specialty.name for specialty in info.data["specialties"]}
            for capacity in capacities:
                if unknown := sorted(capacity.or_hours.keys() - known):
                    raise ValueError(f"The week of {capacity.week} names an unknown specialty: {unknown[0]}")
        return capacities

    @model_validator(mode="after")
    def _schedule_works(self) -> Self:
        lists = self.theatre_lists
        for specialty in self.specialties:
            specialty._rota_weeks = lists.rota_weeks if lists else 1
            has_blocks = bool(specialty.blocks) or ("blocks" in specialty.model_fields_set and not specialty.or_hours)
            if lists and not has_blocks:
                raise ValueError(f"With theatre lists, {specialty.name} needs blocks in place of or_hours")
            if late := [week for block in specialty.blocks for week in block.weeks if week > specialty._rota_weeks]:
                raise ValueError(f"A block of {specialty.name} runs in week {late[0]}, which the rota does not have")
        if lists:
            _refuse_shared_names(lists.surgeons, "surgeons")
            refuse_clashes(lists, {specialty.name: specialty.blocks for specialty in self.specialties})
        return self


def called(candidates: Iterable[Named], spelling: str) -> Named | None:
    """The one with this name or alias, whatever the case, spaces or punctuation."""
    key = name_key(spelling)
    return next((item for item in candidates if key in map(name_key, (item.name, *item.aliases))), None)


def _refuse_shared_names(items: Iterable[Specialty | UrgencyGroup | Procedure | Surgeon], kind: str) -> None:
    """Files are matched to names loosely, so two names must differ by more than case or punctuation."""
    seen: set[str] = set()
    for item in items:
        spellings = {name_key(spelling): spelling for spelling in (item.name, *item.aliases)}
        if "" in spellings:
            raise ValueError(f"The name {spellings['']!r} needs a letter or a digit")
        if shared := sorted(seen & spellings.keys()):
            raise ValueError(f"Two {kind} share the name {spellings[shared[0]]!r}")
        seen |= spellings.keys()


def parse_hospital(data: Any) -> HospitalDocument:
    try:
        return HospitalDocument.model_validate(data)
    except ValidationError as error:
        raise BadInput.from_validation("The hospital settings are not valid.", error) from None
