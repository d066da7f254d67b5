"""Creating, rerunning, adopting and deleting scenarios."""

from pydantic import BaseModel, Field
from sqlalchemy import select

from admitplan.basics import clock
from admitplan.basics.errors import BadInput, Conflict, NotFound
from admitplan.basics.wording import counted
from admitplan.db.database import Tx
from admitplan.db.paging import Paged, page_of
from admitplan.events.differences import differences
from admitplan.events.log import Happening, record
from admitplan.forecasts.scenarios.models import Scenario
from admitplan.forecasts.scenarios.requests import REQUEST, Answer, ClearOverdue, ListRunOn, Request, WhatIf
from admitplan.hospital.document import HospitalDocument, Specialty
from admitplan.hospital.schedule import Block
from admitplan.hospital.versions import current_hospital, hospital_at, latest_version
from admitplan.jobs.models import JobStatus
from admitplan.jobs.queue import enqueue
from admitplan.settings.service import save_hospital
from admitplan.waitlist import store as waitlist

SCENARIO_JOB = "scenario"


class RanOn(BaseModel):
    """What an answer was worked out from, and whether that still stands."""

    settings_version: int
    settings_changed: bool
    waiting_list: ListRunOn | None = Field(description="Null if an earlier version gave the answer")
    list_changed: bool | None = Field(description="Null if that is not known")


def get(tx: Tx, scenario_id: int) -> Scenario:
    if scenario := tx.get(Scenario, scenario_id):
        return scenario
    raise NotFound(f"There is no scenario {scenario_id}.")


def newest(tx: Tx, limit: int, offset: int) -> Paged[Scenario]:
    return page_of(tx, select(Scenario).order_by(Scenario.id.desc()), limit, offset)


def request_of(scenario: Scenario) -> Request:
    return REQUEST.validate_python(scenario.request)


def answer_of(scenario: Scenario) -> Answer | None:
    return Answer.model_validate(scenario.result) if scenario.result else None


def ran_on(tx: Tx, scenario: Scenario, answer: Answer) -> RanOn:
    listed = answer.waiting_list
    return RanOn(
        settings_version=scenario.hospital_version,
        settings_changed=scenario.hospital_version != latest_version(tx),
        waiting_list=listed,
        list_changed=listed.revision != waitlist.revision(tx) if listed else None,
    )


def changes_in_words(tx: Tx, scenario: Scenario) -> list[str]:
    request, base = request_of(scenario), hospital_at(tx, scenario.hospital_version).document
    changed = request.changes.applied_to(base) if isinstance(request, WhatIf) else base
    before, after, sessions = base.as_json(), changed.as_json(), []
    # A whole schedule is too long to quote twice.
    for j, (old, new) in enumerate(
        zip(base.specialties, changed.specialties, strict=True) if base.theatre_lists else ()
    ):
        was, now = ([_block_in_words(block) for block in side.blocks] for side in (old, new))
        sessions += [f"{old.name} loses {block}" for block in was if block not in now]
        sessions += [f"{old.name} gains {block}" for block in now if block not in was]
        after["specialties"][j]["blocks"] = before["specialties"][j].get("blocks")
    return [*differences(before, after), *sessions]


def create(tx: Tx, request: Request) -> Scenario:
    hospital = current_hospital(tx)
    _check(hospital.document, request)
    scenario = Scenario(
        request=request.model_dump(mode="json", exclude_unset=True),
        hospital_version=hospital.version,
        job=enqueue(tx, SCENARIO_JOB),
        created_at=clock.now(),
        created_by=tx.actor,
    )
    tx.add(scenario)
    tx.flush()
    record(tx, Happening("scenario", scenario.id, request.name, "created", after=scenario.request))
    return scenario


def rerun(tx: Tx, scenario: Scenario) -> None:
    hospital = current_hospital(tx)
    _check(hospital.document, request_of(scenario))
    scenario.job = enqueue(tx, SCENARIO_JOB)
    scenario.result, scenario.adopted_at, scenario.hospital_version = None, None, hospital.version


def adoptable(tx: Tx, scenario: Scenario) -> HospitalDocument:
    """The live settings with the scenario's changes, if those settings are still what it was compared with."""
    request, hospital = request_of(scenario), current_hospital(tx)
    if not isinstance(request, WhatIf):
        raise Conflict("A question has no settings to adopt. Make a scenario from its answer.")
    if scenario.adopted_at:
        raise Conflict("This scenario has already been adopted.")
    if scenario.job.status != JobStatus.DONE:
        raise Conflict("This scenario has no forecast yet, so it cannot be adopted.")
    if scenario.hospital_version != hospital.version:
        raise Conflict("The settings have changed since this scenario was run. Run it again before you adopt it.")
    return request.changes.applied_to(hospital.document)


def adopt(tx: Tx, scenario: Scenario) -> None:
    name = request_of(scenario).name
    save_hospital(tx, adoptable(tx, scenario), f"Adopted from the scenario {name!r}")
    scenario.adopted_at = clock.now()
    record(tx, Happening("scenario", scenario.id, name, "adopted"))


def delete(tx: Tx, scenario: Scenario) -> None:
    record(tx, Happening("scenario", scenario.id, request_of(scenario).name, "deleted", before=scenario.request))
    tx.delete(scenario)


def specialty_of(document: HospitalDocument, request: ClearOverdue) -> Specialty:
    if specialty := document.specialty(request.specialty):
        return specialty
    raise BadInput.at("specialty", f"There is no specialty called {request.specialty!r}")


def _block_in_words(block: Block) -> str:
    surgeon = f", for {block.surgeon}" if block.surgeon else ""
    weeks = f", in rota week {' and '.join(map(str, block.weeks))}" if block.weeks else ""
    return f"{counted(block.hours, 'hour')} in {block.room} on {block.day.title()} from {block.start}{surgeon}{weeks}"


def _check(document: HospitalDocument, request: Request) -> None:
    if isinstance(request, ClearOverdue):
        specialty_of(document, request)
    elif isinstance(request, WhatIf) and request.changes.applied_to(document).model_dump() == document.model_dump():
        raise BadInput("The scenario is the same as today's settings. Change at least one figure.")
