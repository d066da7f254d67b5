"""The admission rules: ceilings, due patients first, one entry per person, and equal patients in listing order."""

from admitplan_solver.kernels.costs import gain, net_gain, score
from admitplan_solver.kernels.jit import inlined, routine
from admitplan_solver.kernels.records import ADMIT_ALL, DUE, FILL, FORCED, NONE, ONE, SLACK, WORTHWHILE, Week


@routine
def open_week(week: Week, now: int) -> None:
    """Clear the desk, add up the list, and admit the week's fixed rows."""
    table, desk = week.table, week.desk
    tally = desk.tally[0]
    tally.week, tally.picks, tally.admitted_score, tally.listed_score = now, 0, 0.0, 0.0
    for i in range(len(desk.loads)):
        load, limit = desk.loads[i], table.limits[now, i]
        load.capacity, load.regular, load.limit = limit.capacity, limit.regular, limit.limit
        load.patients, load.planned, load.variance, load.listed, load.tabled = 0, 0.0, 0.0, limit.coming, 0
        if i < len(week.model.specialties) and limit.usual and table.uniform and week.policy.spread:
            load.tabled = week.model.specialties[i].tabled
    for i in range(len(desk.surgeons)):
        desk.surgeons[i].planned, desk.surgeons[i].drawn = 0.0, 0.0
    for j in range(desk.seated.shape[0]):
        for k in range(desk.seated.shape[1]):
            desk.seated[j, k] = 0.0
    for i in range(len(desk.persons)):
        desk.persons[i].best_row, desk.persons[i].admitted = NONE, 0
    for g in range(len(week.model.groups)):
        _advance(week, g)
        _add_up(week, g, week.queues.head[g], week.queues.tail[g])
    for r in range(table.fixed_rows[now], table.fixed_rows[now + 1]):
        _add_up(week, table.rows[r].group, r, r + 1)
        _seat(week, r, week.queues.left[r])
        admit(week, r, week.queues.left[r])


@inlined
def _advance(week: Week, g: int) -> None:
    queues, table = week.queues, week.table
    while queues.tail[g] < table.first_row[g + 1] and table.rows[queues.tail[g]].listed < week.desk.tally[0].week:
        queues.tail[g] += 1
    while queues.head[g] < queues.tail[g] and queues.left[queues.head[g]] == 0:
        queues.head[g] += 1


@inlined
def _add_up(week: Week, g: int, first: int, end: int) -> None:
    desk, group = week.desk, week.model.groups[g]
    now, waited, hours, days = desk.tally[0].week, 0, 0.0, 0.0
    for r in range(first, end):
        row, count = week.table.rows[r], week.queues.left[r]
        if row.offered <= now + 1:
            hours += count * row.hours
            days += count * row.days
        if row.ready <= now:
            waited += count * (now - row.listed)
            if row.person >= 0 and count:
                person = desk.persons[row.person]
                if person.best_row < 0 or score(week, r) > score(week, person.best_row):
                    person.best_row = r
    desk.tally[0].listed_score += group.weight * waited
    desk.loads[group.specialty].listed += hours
    desk.loads[-1].listed += days


@inlined
def move(week: Week, r: int, count: int) -> None:
    """Move patients of row r from the list to the week, or back if the count is negative."""
    desk, row = week.desk, week.table.rows[r]
    room, sicu, tally = desk.loads[week.model.groups[row.group].specialty], desk.loads[-1], desk.tally[0]
    week.queues.left[r] -= count
    room.patients += count
    room.planned += count * row.hours
    room.variance += count * row.hours_variance
    sicu.planned += count * row.days
    sicu.variance += count * row.days_variance
    moved = count * score(week, r)
    tally.admitted_score += moved
    tally.listed_score -= moved
    if row.person >= 0:
        desk.persons[row.person].admitted += count
    if row.surgeon >= 0:
        desk.surgeons[row.surgeon].planned += count * row.hours


@inlined
def admit(week: Week, r: int, count: int) -> None:
    move(week, r, count)
    tally, picks = week.desk.tally[0], week.desk.picks
    if tally.picks and picks[tally.picks - 1].row == r:
        picks[tally.picks - 1].count += count
    else:
        picks[tally.picks].row, picks[tally.picks].count = r, count
        tally.picks += 1


@routine
def _first_session(week: Week, r: int, step: int) -> int:
    """The first that is open to row r and has room for one, in regular time if any has."""
    row, found = week.table.rows[r], NONE
    now, j = week.desk.tally[0].week, week.model.groups[row.group].specialty
    for k in range(week.desk.seated.shape[1]):
        session, load = week.table.sessions[now, j, k], week.desk.seated[j, k] + row.hours - SLACK
        if load <= session.limit and (row.surgeon < 0 or session.surgeon < 0 or session.surgeon == row.surgeon):
            if load <= session.regular:
                return k
            if step != FILL and found < 0:
                found = k
    return found


@routine
def _seat(week: Week, r: int, count: int) -> None:
    """Where sessions are filled one by one. A booked patient who fits none takes the time of the emptiest."""
    row, seated = week.table.rows[r], week.desk.seated
    now, j = week.desk.tally[0].week, week.model.groups[row.group].specialty
    if not len(seated):
        return
    for _ in range(count):
        k = _first_session(week, r, ADMIT_ALL)
        if k < 0:
            k, sessions = ONE - 1, week.table.sessions[now, j]
            for other in range(len(sessions)):
                if sessions[other].limit - seated[j, other] > sessions[k].limit - seated[j, k]:
                    k = other
        seated[j, k] += row.hours


@inlined
def is_candidate(week: Week, r: int) -> bool:
    row = week.table.rows[r]
    if week.queues.left[r] == 0 or row.offered > week.desk.tally[0].week:
        return False
    return bool(row.person < 0 or not week.desk.persons[row.person].admitted)


@inlined
def is_due(week: Week, r: int) -> bool:
    row = week.table.rows[r]
    return bool(week.desk.tally[0].week - row.listed >= week.model.groups[row.group].due_at)


@inlined
def how_many_fit(week: Week, r: int, hours: float, days: float) -> int:
    """How many of row r fit in these spare hours and bed-days."""
    row, count = week.table.rows[r], week.queues.left[r]
    if row.hours > hours + SLACK or (row.days > 0 and row.days > days + SLACK):
        return 0
    if count * row.hours > hours + SLACK:
        count = int((hours + SLACK) / row.hours)
    if row.days > 0 and count * row.days > days + SLACK:
        count = int((days + SLACK) / row.days)
    return int(count)


@inlined
def outranks(week: Week, r: int, key: float, other: int, other_key: float) -> bool:
    """The higher key goes first, then the longer wait, then the listing order."""
    if key != other_key:
        return key > other_key
    row, rival = week.table.rows[r], week.table.rows[other]
    return bool(row.listed < rival.listed or (row.listed == rival.listed and row.position < rival.position))


@inlined
def rank_key(week: Week, r: int) -> float:
    """An optimising policy's order within a specialty: by priority score in A*, and otherwise by gain."""
    if week.policy.per_hour:
        return float(score(week, r) / week.table.rows[r].hours)
    if not week.policy.reduced:
        return gain(week, r)
    # The paper leaves ties open. The more urgent patient's score grows faster, so they go first.
    waited: int = week.desk.tally[0].week - week.table.rows[r].listed
    return score(week, r) * (1 + 1e-9 / waited)


@inlined
def _takes(week: Week, r: int, step: int) -> int:
    """How many of row r this step of the decision admits."""
    model, row = week.model, week.table.rows[r]
    room, sicu = week.desk.loads[model.groups[row.group].specialty], week.desk.loads[-1]
    hours, days = room.limit - room.planned, sicu.limit - sicu.planned
    if step == FILL:
        hours, days = room.regular - room.planned, sicu.regular - sicu.planned
    elif step == FORCED:
        worst_overuse = model.overtime_hour * row.hours + model.sicu_bed_day * row.days
        if (model.waiting - model.surgery) * score(week, r) <= worst_overuse:
            return 0
    if len(week.desk.seated):
        hours = row.hours if _first_session(week, r, step) >= 0 else 0.0
    elif row.surgeon >= 0:
        own = week.table.surgeon_limits[week.desk.tally[0].week, row.surgeon]
        hours = min(hours, own - week.desk.surgeons[row.surgeon].planned)
    return how_many_fit(week, r, hours, days)


@inlined
def _seek(week: Week, g: int, start: int, step: int) -> None:
    """Point group g's cursor at the next row that this step would admit. Loads only grow, so none is missed."""
    cursor, patience = week.desk.cursors[g], week.desk.resolution // 32
    cursor.row = NONE
    for r in range(start, week.queues.tail[g]):
        if step == DUE and not is_due(week, r):
            return
        if not is_candidate(week, r):
            continue
        if not _takes(week, r, step):
            if week.table.uniform:
                return
        elif step == WORTHWHILE and net_gain(week, r) <= 0:
            patience -= 1
            if patience <= 0:
                return
        else:
            cursor.row, cursor.key = r, score(week, r)
            if step == DUE:
                group, waited = week.model.groups[g], week.desk.tally[0].week - week.table.rows[r].listed
                cursor.key = group.backstop_urgency if waited >= group.backstop_at else group.urgency
            elif step == WORTHWHILE:
                cursor.key = rank_key(week, r)
            return


@inlined
def _goes_before(week: Week, i: int, r: int, key: float) -> bool:
    """Whether promotion i takes its turn before row r, which has this key."""
    promotion, rows = week.table.promotions[i], week.table.rows
    if r < 0 or promotion.key != key:
        return bool(r < 0 or promotion.key > key)
    if promotion.since != rows[r].listed:
        return bool(promotion.since < rows[r].listed)
    return bool(rows[promotion.row].position < rows[r].position)


@routine
def admit_in_order(week: Week, step: int) -> None:
    """Go through all specialties' candidates in this step's order. One who doesn't fit blocks nobody.

    DUE takes the due by urgency. FILL and ADMIT_ALL go by priority score, to regular capacity and to the ceilings.
    FORCED takes those whom Algorithm 1 always admits, and WORTHWHILE those who lower the objective.
    """
    cursors, promotions = week.desk.cursors, week.table.promotions
    promoted = 0 if step == DUE else len(promotions)
    for g in range(len(cursors)):
        _seek(week, g, week.queues.head[g], step)
    while True:
        r, key = NONE, 0.0
        for g in range(len(cursors)):
            if cursors[g].row >= 0 and (r < 0 or outranks(week, cursors[g].row, cursors[g].key, r, key)):
                r, key = cursors[g].row, cursors[g].key
        is_promotion = promoted < len(promotions) and _goes_before(week, promoted, r, key)
        if is_promotion:
            r, promoted = promotions[promoted].row, promoted + 1
            if promotions[promoted - 1].week > week.desk.tally[0].week:
                continue
        elif r < 0:
            return
        count = _takes(week, r, step) if is_candidate(week, r) else 0
        if step == WORTHWHILE:
            count = 1 if count and net_gain(week, r) > 0 else 0
        if count:
            _seat(week, r, count)
            admit(week, r, count)
        if not is_promotion:
            _seek(week, week.table.rows[r].group, r, step)
