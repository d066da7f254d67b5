"""Each specialty's curve: the objective, SICU term apart, of admitting the first k of its ordered candidates."""

from admitplan_solver.kernels.costs import backlog_gain, gain, overtime, top_bed_day_value
from admitplan_solver.kernels.jit import inlined, routine
from admitplan_solver.kernels.records import NONE, Week
from admitplan_solver.kernels.rules import admit, how_many_fit, is_candidate, outranks, rank_key


@inlined
def _on_offer(week: Week, r: int) -> bool:
    person = week.table.rows[r].person
    return is_candidate(week, r) and bool(person < 0 or week.desk.persons[person].best_row == r)


@inlined
def _offer_next(week: Week, g: int, after: int) -> None:
    """Point group g's cursor at its best row that ranks below `after` (the row it offered last, if any)."""
    cursor, queues = week.desk.cursors[g], week.queues
    # Only the paper's values can rank a patient above one of their group who has waited longer.
    in_order = week.policy.reduced or not week.policy.by_week
    after_key, cursor.row = cursor.key, NONE
    for r in range(after + 1 if in_order and after >= 0 else queues.head[g], queues.tail[g]):
        if _on_offer(week, r):
            key = rank_key(week, r)
            if in_order:
                cursor.row, cursor.key = r, key
                return
            unoffered = after < 0 or outranks(week, after, after_key, r, key)
            if unoffered and (cursor.row < 0 or outranks(week, r, key, cursor.row, cursor.key)):
                cursor.row, cursor.key = r, key


@inlined
def _take_best_offer(week: Week, j: int) -> int:
    specialty, cursors = week.model.specialties[j], week.desk.cursors
    r, key = NONE, 0.0
    for g in range(specialty.first_group, specialty.end_group):
        if cursors[g].row >= 0 and (r < 0 or outranks(week, cursors[g].row, cursors[g].key, r, key)):
            r, key = cursors[g].row, cursors[g].key
    if r >= 0:
        _offer_next(week, week.table.rows[r].group, r)
    return r


@inlined
def _draw_curve(week: Week, j: int, at: int, bed_day_value: float) -> int:
    """Write specialty j's points after the empty one `at`, and return the last.

    The curve ends at the ceilings or, as gains fall and overtime is convex, at the first patient who cannot pay.
    """
    model, points, room, sicu = week.model, week.desk.points, week.desk.loads[j], week.desk.loads[-1]
    patients, hours, variance, saved = 0, 0.0, 0.0, 0.0
    base, now = overtime(week, j, 0, 0.0, 0.0), week.desk.tally[0].week
    while True:
        r = _take_best_offer(week, j)
        if r < 0:
            return at
        row, each, spare = week.table.rows[r], gain(week, r), room.limit - room.planned - hours
        if row.surgeon >= 0:
            own, limit = week.desk.surgeons[row.surgeon], week.table.surgeon_limits[now, row.surgeon]
            spare = min(spare, limit - own.planned - own.drawn)
        fitting = how_many_fit(week, r, spare, sicu.limit - sicu.planned - points[at].days)
        if row.surgeon >= 0:
            week.desk.surgeons[row.surgeon].drawn += fitting * row.hours
        if not fitting and week.table.uniform:
            return at
        while fitting:
            count = min(fitting, 1 + patients // week.desk.resolution)
            saved += count * each + backlog_gain(week, j, hours, count * row.hours)
            fitting, patients = fitting - count, patients + count
            hours, variance = hours + count * row.hours, variance + count * row.hours_variance
            cost = model.overtime_hour * (overtime(week, j, patients, hours, variance) - base) - saved
            last, point = points[at], points[at + 1]
            if not week.policy.by_week and cost - last.cost > bed_day_value * count * row.days:
                return at
            point.row, point.count, point.cost = r, count, cost
            point.days, point.variance = last.days + count * row.days, last.variance + count * row.days_variance
            at += 1


@routine
def draw_curves(week: Week) -> None:
    desk, bed_day_value = week.desk, top_bed_day_value(week)
    for g in range(len(desk.cursors)):
        _offer_next(week, g, NONE)
    end = 0
    for j in range(len(desk.curves)):
        curve, empty = desk.curves[j], desk.points[end]
        empty.count, empty.cost, empty.days, empty.variance = 0, 0.0, 0.0, 0.0
        curve.first = end
        end = _draw_curve(week, j, curve.first, bed_day_value) + 1
        curve.end = end


@routine
def admit_choices(week: Week) -> None:
    """Admit each curve's patients up to its chosen point."""
    points = week.desk.points
    for curve in week.desk.curves:
        at = curve.first + 1
        while at <= curve.choice:
            r, count = points[at].row, 0
            while at <= curve.choice and points[at].row == r:
                count += points[at].count
                at += 1
            admit(week, r, count)
