"""What a learner carries from one week to the next, and its stored form.

The bytes are MAGIC, a SHA-256 of all that follows, one line of JSON, then Θ, z and P as little-endian doubles.
"""

import json
from dataclasses import dataclass
from hashlib import sha256
from math import isfinite
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from admitplan_solver.errors import DamagedCheckpoint

MAGIC = b"admitplan checkpoint\n"
FORMAT_VERSION = 1
_DIGEST_BYTES = 32
_SCALARS = {
    "format_version": int,
    "policy": str,
    "updates": int,
    "winner": str,
    "fingerprint": str,
    "weeks_since_fit": int,
    "patients_at_fit": int,
}

Layout = tuple[tuple[str, tuple[float, ...]], ...]
"""The features: each curve's name and its knots, in the order of Θ."""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """`winner` is the candidate that decides, and `fingerprint` identifies the hospital that was learned."""

    policy: str
    theta: NDArray[np.float64]
    z: NDArray[np.float64]
    P: NDArray[np.float64]
    updates: int
    layout: Layout
    winner: str
    fingerprint: str
    weeks_since_fit: int = 0
    patients_at_fit: int = 0
    format_version: int = FORMAT_VERSION

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Checkpoint) and self.to_bytes() == other.to_bytes()

    def to_bytes(self) -> bytes:
        header = {name: getattr(self, name) for name in _SCALARS} | {"layout": self.layout}
        numbers = np.concatenate([self.theta, self.z, self.P.ravel()]).astype("<f8")
        body = json.dumps(header, sort_keys=True).encode() + b"\n" + numbers.tobytes()
        return MAGIC + sha256(body).digest() + body

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        data = bytes(data)
        body = data[len(MAGIC) + _DIGEST_BYTES :]
        if not data.startswith(MAGIC + sha256(body).digest()):
            raise DamagedCheckpoint("The checkpoint does not match its checksum.")
        line, _, rest = body.partition(b"\n")
        try:
            scalars, layout = _read_header(json.loads(line))
            size = sum(len(knots) for _, knots in layout)
            numbers = np.frombuffer(rest, "<f8").astype(np.float64).reshape(size + 2, size)
        except (KeyError, TypeError, ValueError) as error:
            raise DamagedCheckpoint(f"The checkpoint cannot be read: {error}.") from None
        if not np.isfinite(numbers).all():
            raise DamagedCheckpoint("The checkpoint holds numbers that are not finite.")
        return cls(theta=numbers[0], z=numbers[1], P=numbers[2:], layout=layout, **scalars)


def _read_header(header: Any) -> tuple[dict[str, Any], Layout]:
    if header["format_version"] > FORMAT_VERSION:
        raise ValueError(f"its format, {header['format_version']}, is newer than this program's")
    for name, kind in _SCALARS.items():
        if not isinstance(header[name], kind):
            raise TypeError(f"{name} is {header[name]!r}")
    layout = tuple((str(name), tuple(map(float, knots))) for name, knots in header["layout"])
    if not all(knots and all(map(isfinite, knots)) for _, knots in layout):
        raise ValueError("a feature has no valid knots")
    return {name: header[name] for name in _SCALARS}, layout
