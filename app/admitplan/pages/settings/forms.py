"""From the settings forms to the parts of a hospital document."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from pydantic import Field, field_validator

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.fields import Day, Input, name_key
from admitplan.basics.weeks import monday_of
from admitplan.hospital.document import HospitalDocument, Specialty, WeekCapacity, parse_hospital
from admitplan.web.forms import nested, take_rows


class _WholeWeek(Input):
    percent: float | None = Field(default=None, ge=0, le=300)
    week: Day

    @field_validator("percent")
    @classmethod
    def _not_a_share(cls, percent: float | None) -> float | None:
        if percent and percent <= 1:
            raise ValueError("Must be a percentage, such as 80")
        return percent


def with_fields(document: HospitalDocument, form: dict[str, str]) -> HospitalDocument:
    """The document with each top-level field that the form has replaced. A blank one is cleared."""
    in_form = {name.partition(".")[0] for name in form}
    return parse_hospital(
        {key: value for key, value in document.as_json().items() if key not in in_form} | nested(form)
    )


def specialty_of(form: dict[str, str], document: HospitalDocument, old: Specialty | None) -> Specialty:
    """What the form does not show stays as it was."""
    stored = old.model_dump(mode="json", exclude_unset=True, exclude_none=True) if old else {}
    groups, blocks = take_rows(form, "urgency_groups"), take_blocks(form, "blocks")
    fields = with_aliases({"duration_hours": {}, "sicu_days": {}} | nested(form), old.name if old else None)
    fields["urgency_groups"] = [_group_of(row, stored.get("urgency_groups", [])) for row in groups]
    fields.pop("blocks", None)
    if not groups:
        raise BadInput.at("urgency_groups.0.name", "A specialty needs at least one urgency group")
    unseen = ["procedures", "cancellation_share"]
    if document.theatre_lists:
        fields["blocks"] = []
        unseen += ["blocks", "max_overtime_hours"]
    elif blocks:
        fields["blocks"] = blocks
    elif "or_hours" not in fields:
        raise BadInput.at("or_hours", "Enter the weekly hours, or list the blocks")
    return Specialty.parse(fields | {name: stored[name] for name in unseen if name in stored})


def take_blocks(form: dict[str, str], name: str) -> list[dict[str, Any]]:
    rows = take_rows(form, name)
    return [row | {"weeks": str(row["weeks"]).replace(",", " ").split()} if "weeks" in row else row for row in rows]


def with_specialty(document: HospitalDocument, old_name: str | None, new: Specialty | None) -> HospitalDocument:
    """Add a specialty (no `old_name`), replace one, or remove one (no `new`)."""
    fields = document.as_json()
    replacement = [new.model_dump(mode="json", exclude_unset=True)] if new else []
    names = [specialty.name for specialty in document.specialties]
    position = names.index(old_name) if old_name else len(names)
    fields["specialties"][position : position + 1] = replacement
    if not fields["specialties"]:
        raise BadInput("The hospital needs at least one specialty.")
    for capacity in fields.get("week_capacities", []):
        hours = capacity.get("or_hours", {}).pop(old_name, None)
        if new and hours is not None:
            capacity["or_hours"][new.name] = hours
    if extras := fields.get("theatre_lists", {}).get("extra_sessions"):
        for extra in [extra for extra in extras if extra["specialty"] == old_name]:
            if new:
                extra["specialty"] = new.name
            else:
                extras.remove(extra)
    try:
        return parse_hospital(fields)
    except BadInput as refusal:
        # The specialties as a whole can only be wrong in sharing a name.
        faults = [Fault(one.message, "name") if one.field == "specialties" else one for one in refusal.faults]
        raise BadInput(refusal.message, faults) from None


def week_capacity_of(document: HospitalDocument, form: dict[str, str], old: WeekCapacity | None) -> WeekCapacity:
    """The form numbers the specialties, because a name may hold anything."""
    boxes = {specialty.name: f"hours-{j}" for j, specialty in enumerate(document.specialties)}
    fields = nested(form)
    whole = _WholeWeek.parse({name: fields.pop(name) for name in _WholeWeek.model_fields if name in fields})
    hours = {name: fields.pop(box) for name, box in boxes.items() if box in fields}
    try:
        typed = WeekCapacity.parse(fields | {"week": monday_of(whole.week), "or_hours": hours})
    except BadInput as refusal:
        paths: dict[str | None, str] = {f"or_hours.{name}": box for name, box in boxes.items()}
        faults = [Fault(fault.message, paths.get(fault.field, fault.field)) for fault in refusal.faults]
        raise BadInput(refusal.message, faults) from None
    if whole.percent is None:
        return typed
    # The percentage gives way only to hours typed with it, not to those that the form was opened with.
    exceptions = {name: value for name, value in typed.or_hours.items() if not old or old.or_hours.get(name) != value}
    scaled = {
        specialty.name: round(specialty.weekly_hours * whole.percent / 100, 2) for specialty in document.specialties
    }
    return typed.model_copy(update={"or_hours": scaled | exceptions})


def with_week(document: HospitalDocument, old_week: date | None, new: WeekCapacity | None) -> HospitalDocument:
    weeks = [capacity for capacity in document.week_capacities if capacity.week != old_week] + ([new] if new else [])
    dumped = [capacity.model_dump(mode="json", exclude_unset=True) for capacity in sorted(weeks, key=lambda c: c.week)]
    return parse_hospital(document.as_json() | {"week_capacities": dumped})


def _group_of(row: dict[str, Any], stored: list[dict[str, Any]]) -> dict[str, Any]:
    old_name = row.pop("old_name", None)
    old = next((group for group in stored if group["name"] == old_name), {})
    return with_aliases(row, old_name) | ({"removal_rate": old["removal_rate"]} if "removal_rate" in old else {})


def with_aliases(fields: dict[str, Any], old_name: str | None) -> dict[str, Any]:
    """The old name stays on as an alias, so that patients and files follow a rename."""
    aliases = [alias.strip() for alias in str(fields.pop("aliases", "")).split(";") if alias.strip()]
    if old_name and name_key(old_name) not in map(name_key, [str(fields.get("name", "")), *aliases]):
        aliases.append(old_name)
    return fields | ({"aliases": aliases} if aliases else {})


def with_values(fields: dict[str, Any], form: dict[str, str], paths: Iterable[str]) -> dict[str, Any]:
    """Set each path to what was typed there. A blank one is cleared."""
    for path in paths:
        *parents, name = path.split(".")
        branch: Any = fields
        for parent in parents:
            branch = branch[int(parent) if parent.isdigit() else parent]
        branch.pop(name, None)
        if typed := form.get(path, "").strip():
            branch[name] = typed
    return fields


def with_forecasting(document: HospitalDocument, form: dict[str, str]) -> HospitalDocument:
    paths = ["arrival_uncertainty"]
    for j, specialty in enumerate(document.specialties):
        paths.append(f"specialties.{j}.cancellation_share")
        paths += [f"specialties.{j}.urgency_groups.{g}.removal_rate" for g in range(len(specialty.urgency_groups))]
    return HospitalDocument.parse(with_values(document.as_json(), form, [path for path in paths if path in form]))
