from admitplan.plans import store
from admitplan.plans.models import Plan
from admitplan_solver import Checkpoint
from tests.support.databases import on_both_databases
from tests.support.hospitals import patient
from tests.support.installs import NEXT_WEEK, as_csv
from tests.support.service import ids


@on_both_databases
def test_after_a_restart_week_two_starts_from_week_ones_exact_theta_z_and_p(stack):
    first = stack.up().with_patients().api.approved()
    cancelled, *treated = ids(first["admissions"])
    stack.api.post(f"/plans/{first['id']}/outcomes", {"cancelled": [cancelled]})
    learned = Checkpoint.from_bytes(stack.checkpoint(first["id"]))
    assert learned.theta.any()

    for process in stack.processes:
        process.stop()
    api = stack.up().api
    api.post("/imports", content=as_csv([patient("NEW", urgency="Cat 1", waited=3)]))
    second = api.approved(NEXT_WEEK)

    assert (first["learning"]["warm_start"], second["learning"]["warm_start"]) == (False, True)
    assert second["learning"]["updates"] > first["learning"]["updates"]
    assert {cancelled, "NEW"} <= set(ids(second["admissions"]))
    assert api.count("treated") == len(treated)
    assert stack.checkpoint(second["id"], Plan.start_checkpoint_id) == learned.to_bytes()

    # That it was not only named but used: the same step from those arrays gives the same bits, and from others not.
    with stack.db.read() as tx:
        plan = store.get(tx, second["id"])
        problem = store.problem_of(tx, plan)
    stored = Checkpoint.from_bytes(stack.checkpoint(second["id"]))
    assert problem.learn_and_decide(plan.seed, learned).checkpoint == stored
    for part in "theta", "P":
        nudged = Checkpoint(**vars(learned) | {part: getattr(learned, part) * 1.001})
        assert problem.learn_and_decide(plan.seed, nudged).checkpoint != stored
