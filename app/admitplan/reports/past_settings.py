"""What the settings said at each moment, so that a later change cannot reach back."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from sqlalchemy import select

from admitplan.basics.fields import name_key
from admitplan.db.database import Tx
from admitplan.hospital.models import HospitalVersion
from admitplan.hospital.versions import hospital_at

Numbers = NDArray[np.int32]


class Era(BaseModel):
    began: datetime
    time_zone: str | None
    # By specialty and urgency: the limit in days (0 if there is none) and in weeks.
    limits: dict[str, dict[str, tuple[int, int]]]
    urgencies: list[str]
    # By the `name_key` of each spelling.
    surgeons: dict[str, str]

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(ZoneInfo(self.time_zone) if self.time_zone else None).date()


class Limits(NamedTuple):
    """A row for each era, and a column for each group."""

    first_days: Numbers
    days: Numbers
    weeks: Numbers

    def breach_days(self, groups: Numbers, starts: Numbers, on: Numbers | int) -> Numbers:
        """`breach_date` as day numbers, under the limits in force at the end of the day `on`. Day 1 is a Monday."""
        cells = self._era(on) * self.days.shape[1] + groups
        days, weeks = self.days.take(cells), self.weeks.take(cells)
        breaches: Numbers = np.where(days > 0, starts + days, 7 * ((starts - 1) // 7 + weeks + 1))
        return breaches

    def first_starts_in_time(self, on: int) -> Numbers:
        """For each group: whoever's limit began before this day is overdue on that one."""
        days, weeks = self.days[self._era(on)], self.weeks[self._era(on)]
        starts: Numbers = np.where(days > 0, on - days, 7 * ((on - 1) // 7 - weeks) + 1)
        return starts

    def _era(self, on: Numbers | int) -> NDArray[np.intp]:
        era: NDArray[np.intp] = np.maximum(np.searchsorted(self.first_days, on, side="right") - 1, 0)
        return era


class PastSettings(BaseModel):
    version: int = 0
    eras: list[Era] = []

    def catch_up(self, tx: Tx) -> None:
        newer = select(HospitalVersion.version, HospitalVersion.saved_at).where(HospitalVersion.version > self.version)
        for version, saved_at in tx.execute(newer.order_by(HospitalVersion.version)).all():
            document = hospital_at(tx, version).document
            surgeons = document.theatre_lists.surgeons if document.theatre_lists else []
            era = Era(
                began=max([saved_at, *(earlier.began for earlier in self.eras[-1:])]),
                time_zone=document.time_zone,
                limits={
                    specialty.name: {g.name: (g.max_wait_days or 0, g.max_wait_weeks) for g in specialty.urgency_groups}
                    for specialty in document.specialties
                },
                urgencies=document.urgency_names,
                surgeons={name_key(word): one.name for one in surgeons for word in (one.name, *one.aliases)},
            )
            if not self.eras or self.eras[-1].model_copy(update={"began": era.began}) != era:
                self.eras.append(era)
            self.version = version

    def at(self, moment: datetime) -> Era:
        return self.eras[max(0, bisect_right(self.eras, moment, key=lambda era: era.began) - 1)]

    def names_on(self, day: date) -> tuple[list[str], list[str]]:
        """Every specialty and every urgency. Those of that day come first, in the order that they then had."""
        eras = [*[era for era in self.eras if era.day_of(era.began) <= day][::-1], *self.eras]
        specialties = dict.fromkeys(name for era in eras for name in era.limits)
        return list(specialties), list(dict.fromkeys(name for era in eras for name in era.urgencies))

    def limits(self, names: Sequence[tuple[str, str | None]]) -> Limits:
        """Before a group was set up it has its first limit, and after it was dropped its last."""
        by_name = {name: self._limits_of(*name) for name in set(names)}
        table = np.array([by_name[name] for name in names], np.int32).reshape(len(names), len(self.eras), 2)
        first_days = np.array([era.day_of(era.began).toordinal() for era in self.eras], np.int32)
        return Limits(np.maximum.accumulate(first_days), *np.ascontiguousarray(table.T))

    def _limits_of(self, specialty: str, urgency: str | None) -> list[tuple[int, int]]:
        given = [era.limits.get(specialty, {}).get(urgency or "") for era in self.eras]
        latest = next(filter(None, given), (0, 0))
        return [latest := limit or latest for limit in given]
