"""Whether the bands held, in plain words, and which setting to look at when they did not."""

from collections import defaultdict
from collections.abc import Sequence
from math import comb
from statistics import fmean
from typing import Literal, NamedTuple

from admitplan.basics.wording import counted, number
from admitplan.forecasts.score.loads import RECORDED_SHARE, Worked
from admitplan.forecasts.score.results import BandTally, ClosedWeek, Finding, Measure, PastForecast, Reach, Use
from admitplan.hospital.document import HospitalDocument

FEWEST_WEEKS = 4
_REACHES = (1, 4), (5, 13), (14, None)
# Forecasts of neighbouring weeks miss together, so a true band can hold far less often than its 80% for a while.
_HOLDS_FROM = 0.6
# Smaller gaps are not worth changing a setting for: as a share of the figure, and in its own units.
_SMALL_SHARE, _SMALL_AMOUNT = 0.05, 1


class Pair(NamedTuple):
    foreseen: float
    real: float
    held: bool


class Flow(NamedTuple):
    """Patients a week, in the records and by today's settings."""

    seen: float
    assumed: float


class Flows(NamedTuple):
    arrivals: Flow
    removals: Flow
    cancellations: Flow


class Advice(NamedTuple):
    text: str
    setting: str


_OUT_OF_TURN = Advice(
    "The size of the list does not explain it, so other patients were treated than foreseen. Look at the due patients "
    "whom the plans left waiting, and at the hours and ceilings that stopped them.",
    "or_hours",
)


def of_list(
    measure: Literal["waiting", "overdue"], forecasts: Sequence[PastForecast], weeks: Sequence[ClosedWeek], flows: Flows
) -> Finding:
    real = {week.week: getattr(week, measure) for week in weeks}
    foreseen = [(one, getattr(one, measure), real[one.week]) for forecast in forecasts for one in forecast.weeks]
    pairs = [(one.weeks_ahead, Pair(band.mean, n, band.p10 <= n <= band.p90)) for one, band, n in foreseen]
    tally = _tally([pair for _, pair in pairs])
    finding = Finding(measure=measure, verdict="holds", text="The forecasts hold.", should_hold=0.8, tally=tally)
    for first, last in _REACHES:
        if part := _tally([pair for ahead, pair in pairs if first <= ahead <= (last or ahead)]):
            finding.by_reach.append(Reach(**dict(part), from_weeks_ahead=first, to_weeks_ahead=last))
    if tally is None or len({one.week for one, _, _ in foreseen}) < FEWEST_WEEKS:
        finding.verdict = "too early"
        finding.text = f"It takes {FEWEST_WEEKS} closed weeks that were forecast before they began."
    elif tally.held < _HOLDS_FROM * tally.compared:
        gap = tally.mean_foreseen - tally.mean_real
        if abs(gap) <= max(fmean(abs(pair.foreseen - pair.real) for _, pair in pairs) / 2, _SMALL_AMOUNT):
            finding.verdict, finding.setting = "too sure", "arrival_uncertainty"
            finding.text = "The forecasts were about right, but their bands too narrow. Raise the arrival uncertainty."
        else:
            waiting = {week.week: week.waiting for week in weeks}
            size_gap = fmean(one.waiting.mean - waiting[one.week] for one, _, _ in foreseen)
            # Where this miss is larger than the whole list's, the order of admissions has a part in it.
            advice = _OUT_OF_TURN if measure == "overdue" and size_gap / gap < 1 else _about_flows(flows, gap)
            finding.verdict, finding.setting = "too high" if gap > 0 else "too low", advice.setting
            by = counted(abs(gap), "patient")
            finding.text = f"The forecasts were {finding.verdict}, by {by} on average. {advice.text}"
    return finding


def of_load(measure: Measure, uses: Sequence[Use], weeks: Sequence[Worked], document: HospitalDocument) -> Finding:
    is_sicu = measure == "sicu_excess_bed_days"
    tally = _tally([Pair(u.projected_excess, u.recorded_excess or 0, u.held) for u in uses if u.held is not None])
    finding = Finding(measure=measure, verdict="holds", text="The projections hold.", should_hold=0.9, tally=tally)
    if tally is None or tally.compared < FEWEST_WEEKS:
        finding.verdict = "too early"
        needed = "SICU nights (0 for no stay)" if is_sicu else "real minutes"
        finding.text = (
            f"It takes {FEWEST_WEEKS} closed weeks with the {needed} of {RECORDED_SHARE:.0%} of their patients."
        )
        return finding
    gap = tally.mean_foreseen - tally.mean_real
    misses_too_often = _chance_of_so_few(tally.held, tally.compared, finding.should_hold) < 0.05
    # Only the top of the band is given, so a projection that is far too high holds every week.
    if misses_too_often or gap > max(tally.mean_real, _SMALL_AMOUNT):
        finding.verdict = "too high" if not misses_too_often else "too low" if gap < 0 else "too sure"
        scored = [week for week, use in zip(weeks, uses, strict=True) if use.held is not None]
        advice = _about_cases(scored, document, is_sicu=is_sicu, took_more=misses_too_often)
        finding.text, finding.setting = f"The projections were {finding.verdict}. {advice.text}", advice.setting
    return finding


def _about_flows(flows: Flows, gap: float) -> Advice:
    """The flow that does most to explain forecasts that were `gap` too high."""
    named = [
        (flows.arrivals, 1, "joined the list", "arrival rates", "arrival_rate"),
        (flows.removals, -1, "left without an operation", "removal rates", "removal_rate"),
        (flows.cancellations, 1, "were booked but came back untreated", "cancellation shares", "cancellation_share"),
    ]
    explains = [sign * (flow.assumed - flow.seen) * (1 if gap > 0 else -1) for flow, sign, *_ in named]
    if max(explains) <= _SMALL_SHARE * flows.arrivals.assumed / 2:
        return Advice(
            "Today's arrival, removal and cancellation rates do not explain it. Unless they were changed lately, "
            f"{'more' if gap > 0 else 'fewer'} patients were booked than foreseen, or others: look at the OR hours "
            "and the ceilings, and at how often plans are overridden.",
            "or_hours",
        )
    flow, _, did, name, setting = named[explains.index(max(explains))]
    seen = f"Each week {counted(flow.seen, 'patient')} {did}, where the settings expect {number(flow.assumed)}"
    return Advice(f"{seen}. Look at the {name}.", setting)


def _about_cases(weeks: Sequence[Worked], document: HospitalDocument, *, is_sicu: bool, took_more: bool) -> Advice:
    """The specialty whose cases do most to explain it."""
    real: dict[str, float] = defaultdict(float)
    expected: dict[str, float] = defaultdict(float)
    for taken in (week.days if is_sicu else week.hours for week in weeks):
        for name in taken.real:
            real[document.present_name(name)] += taken.real[name]
            expected[document.present_name(name)] += taken.expected[name]
    gaps = {name: (real[name] - expected[name]) * (1 if took_more else -1) for name in real}
    worst = max(gaps, key=gaps.__getitem__)
    unit, figure, setting = (
        ("SICU bed-day", "SICU stay", "sicu_days") if is_sicu else ("hour", "duration", "duration_hours")
    )
    if gaps[worst] > _SMALL_SHARE * expected[worst]:
        took = f"{worst}'s patients took {counted(real[worst], unit)}, where {number(expected[worst])} were expected"
        return Advice(f"{took}. Look at its mean {figure}.", f"{setting}.mean")
    returned, booked = sum(week.returned for week in weeks), sum(week.booked.total() for week in weeks)
    if not took_more and returned > _SMALL_SHARE * booked:
        cause = f"A projection counts on every booked patient, and {returned:,} of {booked:,} were not operated on"
        return Advice(f"{cause}. Look at why they were cancelled.", "cancellation_share")
    varied = f"Patients varied {'more' if took_more else 'less'} than expected, around the right mean"
    return Advice(f"{varied}. Look at the spread (sd) of each specialty's {figure}.", f"{setting}.sd")


def _tally(pairs: Sequence[Pair]) -> BandTally | None:
    if not pairs:
        return None
    foreseen, real, held = zip(*pairs, strict=True)
    return BandTally(compared=len(pairs), held=sum(held), mean_foreseen=fmean(foreseen), mean_real=fmean(real))


def _chance_of_so_few(held: int, weeks: int, share: float) -> float:
    return sum(comb(weeks, n) * share**n * (1 - share) ** (weeks - n) for n in range(held + 1))
