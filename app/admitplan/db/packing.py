"""A long table as one compressed JSON value. It is stored by column, so that reading it builds no object per row."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import pydantic_core

FORMAT = 1

Columns = dict[str, list[Any]]


def pack(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    table = {"format": FORMAT, "columns": dict(zip(names, columns, strict=True))}
    return zlib.compress(pydantic_core.to_json(table), 3)


def unpack(content: bytes) -> Columns:
    return pydantic_core.from_json(zlib.decompress(content))["columns"]  # type: ignore[no-any-return]
