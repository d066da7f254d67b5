"""The rules of theatre lists and the truth of the reasons, as properties of every policy."""

from math import inf

from hypothesis import given, settings
from hypothesis import strategies as st

from admitplan_solver import Reason, WarningKind, decide, demand_of
from admitplan_solver.model.pooling import weekly_model
from tests.solver.cases import any_checkpoint, turn_of
from tests.solver.list_cases import PATIENTS, WEEKS, list_hospitals


class Week:
    def __init__(self, hospital, capacity, patients):
        self.hospital, self.sessions, self.patients = hospital, capacity.sessions, patients
        ceiling = hospital.max_sicu_excess_bed_days
        self.bed_days = inf if ceiling is None else capacity.sicu_bed_days + ceiling

    def open_to(self, i, any_day=False):
        p = self.patients[i]
        return [
            k
            for k, s in enumerate(self.sessions)
            if s.specialty == p.specialty and s.hours and (not p.surgeon or s.surgeon in (None, p.surgeon))
            if any_day or s.day not in p.away_days
        ]

    def load(self, members):
        turnover = self.hospital.theatre_lists.turnover_hours
        return sum(demand_of(self.hospital, self.patients[i])[0] + turnover for i in members) - turnover

    def free(self, k, members):
        return self.sessions[k].hours + self.hospital.theatre_lists.max_overrun_hours - self.load(members)

    def holds(self, k, members):
        return self.free(k, members) >= -1e-6

    def has_room(self, i, lists, among, homeless=()):
        """Wherever the time of the specialty's `homeless` patients is kept."""
        owed = self.of_specialty(self.patients[i].specialty, homeless)
        return any(self.holds(k, [i, *owed, *(j for j in lists[k] if j in among)]) for k in self.open_to(i))

    def of_specialty(self, specialty, among):
        return [i for i in among if self.patients[i].specialty == specialty]

    def has_bed(self, i, among):
        own, *others = (demand_of(self.hospital, self.patients[j])[1] for j in (i, *among))
        return not own or own + sum(others) <= self.bed_days + 1e-6

    def twice(self, i, among):
        return self.patients[i].person is not None and any(
            self.patients[j].person == self.patients[i].person for j in among
        )


@st.composite
def weeks(draw):
    hospital, capacity = draw(list_hospitals()), draw(WEEKS)
    size = draw(st.integers(0, 18))
    patients = draw(st.lists(PATIENTS, min_size=size, max_size=size))
    overrides = draw(st.dictionaries(st.integers(0, 17), st.sampled_from(["in", "out", "pin", "keep"]), max_size=4))
    chosen = {way: [i for i in overrides if overrides[i] == way and i < size] for way in ("in", "out", "pin", "keep")}
    own = {s.specialty: k for k, s in enumerate(capacity.sessions)}
    pinned, keep = (
        {i: own[patients[i].specialty] for i in chosen[way] if patients[i].specialty in own} for way in ("pin", "keep")
    )
    policy = draw(st.sampled_from(["adp", "adp", "adp-paper", "myopic", "fill", "admit-all"]))
    checkpoint = any_checkpoint(weekly_model(hospital, patients)[0], policy, draw(st.integers(0, 99)))
    asked = {"capacity": capacity, "include": chosen["in"], "exclude": chosen["out"], "pinned": pinned, "keep": keep}
    return (
        Week(hospital, capacity, patients),
        asked,
        decide(hospital, patients, policy=policy, checkpoint=checkpoint, **asked),
    )


@settings(max_examples=250)
@given(weeks())
def test_every_policy_obeys_the_rules_and_gives_true_reasons(drawn):
    week, asked, decision = drawn
    admitted, forced = set(decision.admitted), {*asked["include"], *asked["pinned"]}
    place = {i: k for k, members in enumerate(decision.lists) for i in members}
    assert len(decision.lists) == len(week.sessions) and len(place) == sum(map(len, decision.lists))
    assert forced <= admitted and not admitted & set(asked["exclude"]) and asked["pinned"].items() <= place.items()
    homeless = {w.patient for w in decision.warnings if w.kind == WarningKind.OVERRIDE_WITHOUT_SESSION}
    assert place.keys() <= admitted and admitted - place.keys() == homeless <= forced
    assert not any(map(week.open_to, homeless))
    assert all(k in week.open_to(i) for i, k in place.items() if i not in asked["pinned"])
    overfull = {k for k, members in enumerate(decision.lists) if members and not week.holds(k, members)}
    assert overfull == {w.session for w in decision.warnings if w.kind == WarningKind.OVERRIDE_OVERFILLS_SESSION}
    for i in admitted - forced:
        assert week.patients[i].weeks_waited >= 1 and place[i] not in overfull
        assert week.has_bed(i, admitted - {i}) and not week.twice(i, admitted - {i})
        specialty = week.patients[i].specialty
        own = [k for k, session in enumerate(week.sessions) if session.specialty == specialty and session.hours]
        owed = week.load(week.of_specialty(specialty, homeless)) - week.load([])
        assert sum(max(week.free(k, decision.lists[k]), 0) for k in own) >= owed - 1e-6

    turns = {i: turn for i, p in enumerate(week.patients) if (turn := turn_of(week.hospital, p))}
    for i, reason in enumerate(decision.reasons):
        met = forced | {j for j in admitted & turns.keys() if (turns[j], j) < (turns[i], i)} if i in turns else admitted
        room, bed = week.has_room(i, decision.lists, met, homeless), week.has_bed(i, met)
        if i in turns and i not in admitted and i not in asked["exclude"]:
            assert not (room and bed) or week.twice(i, met)
        patient, sessions = week.patients[i], week.open_to(i, any_day=True)
        admitted_for = {
            Reason.INCLUDED: i in forced,
            Reason.TREAT_BY: i in turns and patient.treat_by_day is not None,
            Reason.BACKSTOP: patient.weeks_waited + patient.earlier_weeks >= (week.hospital.backstop_weeks or inf),
            Reason.DUE: i in turns,
            Reason.WORTH_OVERTIME: i in place and week.load(decision.lists[place[i]]) > week.sessions[place[i]].hours,
            Reason.WORTH_SICU_EXCESS: demand_of(week.hospital, patient)[1] > 0,
            Reason.FITS_REGULAR_TIME: i not in turns,
        }
        left_for = {
            Reason.EXCLUDED: i in asked["exclude"],
            Reason.NOT_YET_CANDIDATE: patient.weeks_waited < 1,
            Reason.SAME_PERSON: week.twice(i, admitted),
            Reason.SPECIALTY_CLOSED: not any(s.hours for s in week.sessions if s.specialty == patient.specialty),
            Reason.SURGEON_HAS_NO_SESSION: patient.surgeon and not sessions,
            Reason.AWAY_ON_SESSION_DAYS: patient.away_days and not week.has_room(i, decision.lists, ()),
            Reason.FITS_NO_SESSION: sessions and not any(week.holds(k, [i]) for k in sessions),
            Reason.SURGEON_SESSIONS_FULL: patient.surgeon and not room,
            Reason.SESSIONS_FULL: not room,
            Reason.SICU_CEILING: not bed,
            Reason.NOT_WORTH_OVERUSE: week.has_room(i, decision.lists, met) and bed and i not in turns,
        }
        assert (admitted_for if i in admitted else left_for)[reason]
