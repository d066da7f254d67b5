"""The action search: choose a point k_j on each curve to minimise Σ_j cost_j(k_j) + H(Σ_j days_j(k_j)).

Only the SICU term H couples the curves. Pricing a bed-day at μ separates them, bisection finds the μ that clears
the SICU, and add, drop and swap moves improve that answer. Where H is the paper's c_e (days − ρ2 R)⁺, merging the
curves into a Pareto front of (days, cost) then gives the exact optimum. The front stays small, as any action costs
at least the Lagrangian bound at μ plus its points' regrets, cost_j(k) + μ days_j(k) − min_k(the same).
"""

from math import inf

from admitplan_solver.kernels.costs import sicu_cost, top_bed_day_value
from admitplan_solver.kernels.jit import inlined, routine
from admitplan_solver.kernels.records import NONE, ONE, SLACK, Desk, Records, Week

BISECTIONS = 16


@inlined
def spare_days(week: Week) -> float:
    sicu = week.desk.loads[-1]
    return float(max(sicu.limit - sicu.planned + SLACK, 0.0))


@inlined
def _priced(points: Records, k: int, price: float) -> float:
    return float(points[k].cost + price * points[k].days)


@inlined
def _try_price(desk: Desk, price: float) -> tuple[float, float]:
    """Set each curve's `trial` to its best point from `low` to `high`. Returns their bed-days and variance."""
    days = variance = 0.0
    for curve in desk.curves:
        best, curve.trial = inf, curve.low
        for k in range(curve.low, curve.high + 1):
            cost = _priced(desk.points, k, price)
            if cost <= best:
                best, curve.trial = cost, k
        days += desk.points[curve.trial].days
        variance += desk.points[curve.trial].variance
    return days, variance


@inlined
def _slope(week: Week, days: float, variance: float, along_days: float, along_variance: float) -> float:
    step = 1e-4
    here = sicu_cost(week, days, variance)
    return (sicu_cost(week, days + step * along_days, variance + step * along_variance) - here) / step


@routine
def _clear_market(week: Week) -> float:
    """Choose the points that are best at about the lowest price the SICU can bear, and return that price."""
    desk, spare = week.desk, spare_days(week)
    for curve in desk.curves:
        curve.low, curve.high = curve.first, curve.end - 1
    cheap, dear, price = -top_bed_day_value(week), inf, 0.0
    bisections = 0
    while True:
        days, variance = _try_price(desk, price)
        too_cheap = days > spare or _slope(week, days, variance, 1.0, variance / max(days, SLACK)) > price + 1e-6
        undecided = 0
        for curve in desk.curves:
            if too_cheap:
                curve.high = curve.trial
            else:
                curve.low = curve.trial
            undecided += curve.high - curve.low
        if too_cheap:
            cheap = price
        else:
            dear = price
        if dear == inf and price < 1e100:
            price = max(4 * price, 1.01 * week.model.sicu_bed_day, 1.0)
        elif undecided > 1 and bisections < BISECTIONS and cheap < dear:
            price, bisections = (cheap + dear) / 2, bisections + 1
        else:
            break
    for curve in desk.curves:
        curve.choice = curve.low
    return min(dear, 1e100)


@inlined
def chosen(desk: Desk) -> tuple[float, float, float]:
    cost = days = variance = 0.0
    for curve in desk.curves:
        point = desk.points[curve.choice]
        cost, days, variance = cost + point.cost, days + point.days, variance + point.variance
    return cost, days, variance


@inlined
def _shift(desk: Desk, j: int, by: int) -> tuple[float, float, float]:
    """What moving curve j's choice by one point changes. A j past the last curve moves nothing."""
    if j == len(desk.curves):
        return 0.0, 0.0, 0.0
    curve = desk.curves[j]
    if not curve.first <= curve.choice + by < curve.end:
        return inf, 0.0, 0.0
    here, there = desk.points[curve.choice], desk.points[curve.choice + by]
    return there.cost - here.cost, there.days - here.days, there.variance - here.variance


@routine
def _improve(week: Week) -> bool:
    """Make the best add, drop or swap, if any helps. H is convex, so its tangent rules most of them out cheaply."""
    desk, spare, nobody = week.desk, spare_days(week), len(week.desk.curves)
    cost, days, variance = chosen(desk)
    here = sicu_cost(week, days, variance)
    per_day, per_variance = _slope(week, days, variance, 1.0, 0.0), _slope(week, days, variance, 0.0, 1.0)
    best, added, dropped = -1e-9 * (1 + abs(cost) + abs(here)), nobody, nobody
    for i in range(nobody + 1):
        add_cost, add_days, add_variance = _shift(desk, i, 1)
        if add_cost == inf:
            continue
        for j in range(nobody + 1):
            drop_cost, drop_days, drop_variance = _shift(desk, j, -1)
            change, more_days, more_variance = add_cost + drop_cost, add_days + drop_days, add_variance + drop_variance
            at_least = change + per_day * more_days + per_variance * more_variance
            if i != j and days + more_days <= spare and at_least < best:
                change += sicu_cost(week, days + more_days, variance + more_variance) - here
                if change < best:
                    best, added, dropped = change, i, j
    if added < nobody:
        desk.curves[added].choice += 1
    if dropped < nobody:
        desk.curves[dropped].choice -= 1
    return added != dropped


@routine
def _extend_front(desk: Desk, j: int, first: int, end: int, price: float, gap: float, spare: float) -> int:
    """Merge curve j into the front in nodes `first` to `end`, by rising days and falling cost.

    The new front starts at `end`. Returns its end, or NONE if the nodes ran out.
    """
    curve, points, nodes = desk.curves[j], desk.points, desk.nodes
    least, low, high = _priced(points, curve.trial, price), curve.trial, curve.trial
    for k in range(curve.first, curve.end):
        points[k].cursor = first
        if _priced(points, k, price) - least <= gap:
            low, high = min(low, k), max(high, k)
    out, cheapest = end, inf
    while out < len(nodes):
        best, days = NONE, spare
        for k in range(low, high + 1):
            point, regret = points[k], _priced(points, k, price) - least
            while point.cursor < end and (
                nodes[point.cursor].regret + regret > gap or nodes[point.cursor].cost + point.cost >= cheapest
            ):
                point.cursor += 1
            if point.cursor < end and nodes[point.cursor].days + point.days <= days:
                best, days = k, nodes[point.cursor].days + point.days
        if best < 0:
            return out
        parent, node = nodes[points[best].cursor], nodes[out]
        cheapest = parent.cost + points[best].cost
        node.parent, node.point, node.cost, node.days = points[best].cursor, best, cheapest, days
        node.regret = parent.regret + _priced(points, best, price) - least
        out += 1
    return NONE


@routine
def _close_gap(week: Week, price: float) -> None:
    """Replace the chosen points by the exact optimum. If the front outgrows the desk, they stand."""
    desk, sicu, spare, most_days = week.desk, week.desk.loads[-1], spare_days(week), 0.0
    cost, days, _ = chosen(desk)
    best = cost + sicu_cost(week, days, 0.0)
    for curve in desk.curves:
        curve.low, curve.high = curve.first, curve.end - 1
        most_days += desk.points[curve.high].days
    _try_price(desk, price)
    most_days, bound = min(most_days, spare), inf
    for corner in (0.0, min(max(float(sicu.capacity - sicu.planned), 0.0), most_days), most_days):
        bound = min(bound, sicu_cost(week, corner, 0.0) - price * corner)
    for curve in desk.curves:
        bound += _priced(desk.points, curve.trial, price)
    if best - bound <= 1e-12 * abs(best):
        return
    first, end, root = ONE - 1, ONE, desk.nodes[0]
    root.cost, root.days, root.regret = 0.0, 0.0, 0.0
    for j in range(len(desk.curves)):
        first, end = end, _extend_front(desk, j, first, end, price, best - bound, spare)
        if end <= first:
            return
    winner = NONE
    for n in range(first, end):
        total = desk.nodes[n].cost + sicu_cost(week, desk.nodes[n].days, 0.0)
        if total < best:
            best, winner = total, n
    if winner >= 0:
        for j in range(len(desk.curves) - 1, -1, -1):
            desk.curves[j].choice, winner = desk.nodes[winner].point, desk.nodes[winner].parent


@routine
def search(week: Week) -> None:
    """Set each curve's `choice`."""
    price = _clear_market(week)
    while _improve(week):
        pass
    if week.policy.spread == 0 and top_bed_day_value(week) == 0:
        _close_gap(week, max(price, 0.0))
