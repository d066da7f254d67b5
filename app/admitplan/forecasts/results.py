"""A forecast as it is stored and as the API gives it."""

from datetime import date, datetime, timedelta
from statistics import fmean

from pydantic import BaseModel, Field

import admitplan_solver as solver

MEASURES = ("waiting", "overdue", "overtime_hours", "sicu_excess_bed_days")
LIKELY_WEEKS = ("earliest", "middle", "latest")
# The key under which a stored forecast that was made after its week began keeps what had been said before.
FORESEEN = "foreseen"


class Band(BaseModel):
    mean: float
    p10: float
    p90: float

    def plus(self, amount: float) -> "Band":
        return Band(mean=self.mean + amount, p10=self.p10 + amount, p90=self.p90 + amount)


class ForecastWeek(BaseModel):
    """Counted after the week's admissions."""

    week: date
    waiting: Band
    overdue: Band
    overtime_hours: Band
    sicu_excess_bed_days: Band

    def add(self, waiting: int, overdue: int) -> None:
        self.waiting, self.overdue = self.waiting.plus(waiting), self.overdue.plus(overdue)


class SpecialtyOutlook(BaseModel):
    name: str
    weeks: list[ForecastWeek]


class Figures(BaseModel):
    """Week by week, for the whole hospital and for each specialty."""

    weeks: list[ForecastWeek]
    specialties: list[SpecialtyOutlook]

    @classmethod
    def dated(cls, bands: solver.Forecast | solver.Difference, first_week: date, names: list[str]) -> "Figures":
        parts = zip(names, bands.specialties, strict=True)
        return cls(
            weeks=_by_week(bands.total, first_week),
            specialties=[SpecialtyOutlook(name=name, weeks=_by_week(part, first_week)) for name, part in parts],
        )

    def weeks_of(self, specialty: str | None) -> list[ForecastWeek]:
        return next((part.weeks for part in self.specialties if part.name == specialty), self.weeks)

    def weekly_mean(self, measure: str, specialty: str | None = None) -> float:
        return fmean(getattr(week, measure).mean for week in self.weeks_of(specialty))


class Outlook(Figures):
    policy: str
    mean_weekly_cost: float
    mean_weeks_waited: float = Field(description="Of the patients admitted in these weeks")

    @classmethod
    def of(cls, forecast: solver.Forecast, policy: str, first_week: date, names: list[str]) -> "Outlook":
        return cls(
            **dict(Figures.dated(forecast, first_week, names)),
            policy=policy,
            mean_weekly_cost=forecast.mean_weekly_cost,
            mean_weeks_waited=forecast.mean_weeks_waited,
        )


class Assumptions(BaseModel):
    simulated_from: date = Field(description="Earlier than the first week shown, if that is after next week")
    booked_weeks_are_topped_up: bool
    arrival_uncertainty: float
    removals: list[str] = Field(description="The specialties with a removal rate. The others' lists come out too high")
    cancellations: list[str] = Field(description="The specialties with a cancellation share")


class Pace(BaseModel):
    treated_a_week: float
    waiting: list[float] = Field(description="After each week of the forecast")


class SpecialtyPace(Pace):
    name: str


class RecentPace(Pace):
    """The list if as many are treated each week as in the latest closed weeks."""

    closed_weeks: int
    specialties: list[SpecialtyPace]

    def of(self, specialty: str | None) -> Pace:
        return next((part for part in self.specialties if part.name == specialty), self)


class PlanForecast(Outlook):
    runs: int
    made_at: datetime
    comparisons: list[Outlook] = Field(description="Other ways to plan, on the same random arrivals")
    assumptions: Assumptions | None = Field(default=None, description="Null if an earlier version made the forecast")
    recent_pace: RecentPace | None = Field(default=None, description="Null until eight weeks are closed")


class LikelyWeek(BaseModel):
    """The 10th, 50th and 90th percentile week of admission. Null is beyond the forecast."""

    plan_id: int
    earliest: date | None
    middle: date | None
    latest: date | None
    forecast_ends: date


def _by_week(measures: solver.Measures, first_week: date) -> list[ForecastWeek]:
    return [
        ForecastWeek.model_validate(
            {"week": first_week + timedelta(weeks=offset)}
            | {measure: getattr(measures, measure)[offset] for measure in MEASURES},
            from_attributes=True,
        )
        for offset in range(len(measures.waiting))
    ]
