"""Long lists of rows, stored as one compressed JSON value."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import pydantic_core

FORMAT = 1


def pack(rows: Iterable[Sequence[Any]]) -> bytes:
    return zlib.compress(pydantic_core.to_json({"format": FORMAT, "rows": [tuple(row) for row in rows]}), 3)


def unpack(content: bytes) -> list[list[Any]]:
    return pydantic_core.from_json(zlib.decompress(content))["rows"]  # type: ignore[no-any-return]
