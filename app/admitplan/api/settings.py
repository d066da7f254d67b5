from typing import Annotated

from fastapi import Header, Response
from fastapi.responses import JSONResponse

from admitplan.basics.errors import NotFound
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import Hospital, current_hospital, find_hospital, latest_version
from admitplan.settings.costs import Equivalence, equivalences
from admitplan.settings.service import require_version, save_hospital
from admitplan.web.forms import whole_number
from admitplan.web.params import Items
from admitplan.web.routing import api_router
from admitplan.web.visit import Admin, Viewer

router = api_router("Hospital")


@router.get("/hospital", response_model=HospitalDocument)
def get_hospital(visit: Viewer) -> Response:
    """The hospital document. The `ETag` header is its version."""
    if hospital := find_hospital(visit.tx):
        return _reply(hospital)
    raise NotFound("The hospital is not set up yet.")


@router.put("/hospital", response_model=HospitalDocument)
def put_hospital(
    visit: Admin,
    document: HospitalDocument,
    if_match: Annotated[str | None, Header(description="The ETag that the change is based on")] = None,
) -> Response:
    """Replace the whole document. To rename a specialty or group, keep its old name among its `aliases`."""
    if if_match is not None:
        latest = latest_version(visit.tx)
        tags = [tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")]
        matches = latest and ("*" in tags or str(latest) in tags)
        require_version(visit.tx, latest if matches else whole_number(tags[0]))
    return _reply(save_hospital(visit.tx, document))


@router.get("/hospital/costs")
def explain_costs(visit: Viewer) -> Items[Equivalence]:
    """What the costs mean: the weeks of waiting that an hour of overtime, or a SICU bed-day, is worth in each group."""
    found = equivalences(current_hospital(visit.tx).document)
    return Items(items=found, total=len(found))


def _reply(hospital: Hospital) -> Response:
    return JSONResponse(hospital.document.as_json(), headers={"ETag": f'"{hospital.version}"'})
