"""A forecast as it is stored and as the API gives it."""

from dataclasses import asdict
from datetime import date, datetime, timedelta
from statistics import fmean

from pydantic import BaseModel, Field

import admitplan_solver as solver

MEASURES = ("waiting", "overdue", "overtime_hours", "sicu_excess_bed_days")
LIKELY_WEEKS = ("earliest", "middle", "latest")


class Band(BaseModel):
    mean: float
    p10: float
    p90: float


class ForecastWeek(BaseModel):
    """Counted after the week's admissions."""

    week: date
    waiting: Band
    overdue: Band
    overtime_hours: Band
    sicu_excess_bed_days: Band


class SpecialtyOutlook(BaseModel):
    name: str
    weeks: list[ForecastWeek]


class Outlook(BaseModel):
    policy: str
    weeks: list[ForecastWeek]
    specialties: list[SpecialtyOutlook]
    mean_weekly_cost: float
    mean_weeks_waited: float = Field(description="Of the patients admitted in these weeks")

    @classmethod
    def of(cls, forecast: solver.Forecast, policy: str, first_week: date, names: list[str]) -> "Outlook":
        return cls(
            policy=policy,
            weeks=_by_week(forecast.total, first_week),
            specialties=[
                SpecialtyOutlook(name=name, weeks=_by_week(measures, first_week))
                for name, measures in zip(names, forecast.specialties, strict=True)
            ],
            mean_weekly_cost=forecast.mean_weekly_cost,
            mean_weeks_waited=forecast.mean_weeks_waited,
        )

    def weeks_of(self, specialty: str | None) -> list[ForecastWeek]:
        return next((part.weeks for part in self.specialties if part.name == specialty), self.weeks)

    def weekly_mean(self, measure: str, specialty: str | None = None) -> float:
        return fmean(getattr(week, measure).mean for week in self.weeks_of(specialty))


class PlanForecast(Outlook):
    runs: int
    made_at: datetime
    comparisons: list[Outlook] = Field(description="Other ways to plan, on the same random arrivals")


class LikelyWeek(BaseModel):
    """The 10th, 50th and 90th percentile week of admission. Null is beyond the forecast."""

    plan_id: int
    earliest: date | None
    middle: date | None
    latest: date | None
    forecast_ends: date


def _by_week(measures: solver.Measures, first_week: date) -> list[ForecastWeek]:
    bands = asdict(measures)
    return [
        ForecastWeek.model_validate(
            {"week": first_week + timedelta(weeks=offset)} | {measure: bands[measure][offset] for measure in MEASURES}
        )
        for offset in range(len(measures.waiting))
    ]
