"""A whole example for every JSON body and reply, put together from the examples of its fields."""

import json
from typing import Any

from admitplan import examples
from admitplan.db.base import JsonObject

# For the fields that give no example of their own: by name, or else by format or type.
_TEXTS = {
    "patient_id": "000417",
    "specialty": "ENT",
    "urgency": "Cat 2",
    "policy": "adp",
    "winner": "learned",
    "listed_on": "2026-09-29",
    "actor": "ward-planner",
    "by": "ward-planner",
    "name": "ENT",
    "note": "",
    "password": "a long pass phrase",
    "token": "admitplan_…",
    "date": "2026-12-21",
    "date-time": "2026-12-18T09:00:00Z",
}
_NUMBERS = {"mean": 31.2, "p10": 19.0, "p90": 44.0, "probability": 0.99, "weeks_waited": 12, "days_waited": 80}
_PLAIN: dict[str, Any] = {"string": "…", "integer": 1, "number": 1.0, "boolean": False}


def add_examples(document: JsonObject) -> None:
    schemas = document["components"]["schemas"]
    whole = {
        "HospitalDocument": json.loads((examples.FOLDER / "small.json").read_bytes()),
        "Changes": {"specialties": [{"name": "ENT", "or_hours": 36}]},
    }
    for name, schema in schemas.items():
        if example := whole.get(name.partition("-")[0]):
            schema["examples"] = [example]
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        body = operation.get("requestBody", {})
        for message in (body, *operation["responses"].values()):
            media = message.get("content", {}).get("application/json", {})
            if media.get("schema") and "examples" not in media:
                media.setdefault("example", _Examples(schemas, is_request=message is body).of(media["schema"]))


class _Examples:
    def __init__(self, schemas: JsonObject, *, is_request: bool) -> None:
        self._schemas, self._is_request = schemas, is_request

    def of(self, schema: JsonObject, name: str = "") -> Any:
        if given := schema.get("examples") or schema.get("enum"):
            return given[0]
        if "const" in schema:
            return schema["const"]
        if "$ref" in schema:
            return self.of(self._schemas[schema["$ref"].rpartition("/")[2]], name)
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            is_optional_text = {"type": "null"} in choices and choices[0].get("type") == "string"
            return None if is_optional_text and name not in _TEXTS else self.of(choices[0], name)
        if "properties" in schema:
            return {field: self.of(part, field) for field, part in self._shown_fields(schema).items()}
        return self._value(schema, name)

    def _shown_fields(self, schema: JsonObject) -> JsonObject:
        """A request shows what is needed or has an example, so that it can be sent as it stands."""
        return {
            field: part
            for field, part in schema["properties"].items()
            if not self._is_request or field in schema.get("required", ()) or "examples" in part
        }

    def _value(self, schema: JsonObject, name: str) -> Any:
        match kind := schema.get("type"):
            case "array" if "prefixItems" in schema:
                return [self.of(item) for item in schema["prefixItems"]]
            case "array":
                return [self.of(schema["items"])] * max(1, schema.get("minItems", 1))
            case "string":
                return _TEXTS.get(name, _TEXTS.get(schema.get("format", ""), _PLAIN[kind]))
            case "integer" | "number":
                number = max(_NUMBERS.get(name, _PLAIN[kind]), schema.get("minimum", 0))
                return (int if kind == "integer" else float)(min(number, schema.get("maximum", number)))
        return _PLAIN.get(kind or "", {})
