"""The OpenAPI document: what FastAPI works out, and what the routes' guard adds to every call."""

import json
import re
from collections.abc import Sequence
from importlib.metadata import version

from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute, iter_route_contexts
from starlette.routing import BaseRoute

from admitplan.db.base import JsonObject
from admitplan.server.openapi_examples import add_examples
from admitplan.web.idempotency import KEPT_FOR
from admitplan.web.problems import Problem
from admitplan.web.routing import MEGABYTE, ApiRoute, needed_role

_DESCRIPTION = f"""\
Send a token as `Authorization: Bearer TOKEN`. An admin makes one on the API tokens page, or with \
`admitplan token create NAME --role ROLE`. A viewer only reads. A planner also changes the list, plans and scenarios. \
An admin also changes the hospital and the users.

Errors are RFC 9457 problem documents, and a refused request has changed nothing. Dates are `YYYY-MM-DD`, and a week \
is named by its Monday. Patient ids are text. A body may be 1 MB unless its call says otherwise.

Any POST may carry an `Idempotency-Key`. For {KEPT_FOR.days} days, a repeat with the same token, key and request gets \
the first reply again and has no further effect.

The people and figures in the examples are invented."""

_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Any text that is unique to this request. A repeat then has no further effect",
    "schema": {"type": "string"},
}
_SUCCESS = {"200": "Done", "201": "Created", "202": "Accepted; a job does the work", "204": "Done"}


def describe_api(routes: Sequence[BaseRoute]) -> JsonObject:
    generated = get_openapi(title="admitplan", version=version("admitplan"), description=_DESCRIPTION, routes=routes)
    # Client generators name their classes after the schemas.
    document: JsonObject = json.loads(re.sub(r'Items(?:_(\w+)_|\[(\w+)\])"', r'\1\2List"', json.dumps(generated)))
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    components = document["components"]
    components["schemas"] = dict(sorted((components["schemas"] | problem.pop("$defs") | {"Problem": problem}).items()))
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer", "description": "An API token"}}
    for context in iter_route_contexts(routes):
        route = context.original_route
        if isinstance(route, APIRoute) and context.include_in_schema:
            for method in route.methods or ():
                _complete(document["paths"][route.path_format][method.lower()], route, method)
    add_examples(document)
    return document


def _complete(operation: JsonObject, route: APIRoute, method: str) -> None:
    operation |= {"operationId": route.name, "summary": route.name.replace("_", " ").capitalize(), "security": []}
    successes = {status: reply for status, reply in operation["responses"].items() if status in _SUCCESS}
    for status, reply in successes.items():
        if reply["description"] == "Successful Response":
            reply["description"] = _SUCCESS[status]
    if not isinstance(route, ApiRoute):
        return
    role, limit = needed_role(route.endpoint), getattr(route.endpoint, "body_limit", MEGABYTE)
    notes = f"Needs the {role} role." + (f" The body may be {limit // MEGABYTE} MB." if limit != MEGABYTE else "")
    operation["description"] = f"{operation.get('description', '')}\n\n{notes}"
    operation |= {"security": [{"token": []}], "x-role": role}
    if method == "POST":
        operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
        headers = {"Idempotent-Replayed": "`true` if this is the stored reply to an earlier request"}
        # The routes that take the response do so to set this.
        headers |= {"Location": "Where to read it"} if route.dependant.response_param_name else {}
        for reply in successes.values():
            reply["headers"] = {
                name: {"description": text, "schema": {"type": "string"}} for name, text in headers.items()
            }
