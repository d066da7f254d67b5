from fastapi import Response

from admitplan.basics.fields import RowId
from admitplan.basics.wording import day
from admitplan.forecasts.score.results import PastForecast, Score
from admitplan.forecasts.score.service import score
from admitplan.hospital.versions import find_hospital
from admitplan.pages.forecasts.charts import TITLES, banded
from admitplan.web.charts import LineChart, Series
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Viewer

router = page_router()


@router.get("/forecasts/score")
def score_page(visit: Viewer, plan: RowId | None = None) -> Response:
    """`plan` is the one whose forecast is drawn: if left out, that which can be followed furthest."""
    if find_hospital(visit.tx) is None:
        return redirect(visit, "/")
    found = score(visit.tx)
    shown = max(found.forecasts, key=lambda one: (one.plan_id == plan, len(one.weeks), one.made_on), default=None)
    return render(
        visit,
        "forecasts/score.html",
        score=found,
        titles=TITLES,
        shown=shown,
        choices=[
            (one.plan_id, f"{day(one.made_on)}, from the week of {day(one.weeks[0].week)}")
            for one in found.forecasts[::-1]
        ],
        charts=_charts(found, shown) if shown else [],
    )


def _charts(found: Score, forecast: PastForecast) -> list[LineChart]:
    real, weeks = {week.week: week for week in found.weeks}, [one.week for one in forecast.weeks]
    return [
        LineChart.over_weeks(
            TITLES[measure],
            weeks,
            [
                banded("Forecast", [getattr(one, measure) for one in forecast.weeks]),
                Series("What happened", [getattr(real[week], measure) for week in weeks]),
            ],
        )
        for measure in ("waiting", "overdue")
    ]
