import pytest
from sqlalchemy import func, select, update

from admitplan.plans.models import Plan, StoredCheckpoint
from tests.stack.stack import result_of
from tests.support.installs import NEXT_WEEK
from tests.support.service import wait_for


def test_another_worker_finishes_a_killed_workers_plan_with_the_same_result(stack):
    stack.settings["lease_seconds"] = 3
    stack.up().with_patients().hold("plan")
    plan_id = stack.ask()
    stack.await_held("plan")

    stack.workers[0].kill()
    stack.await_words(f"/plans/{plan_id}", "The worker has stopped answering")
    stack.start("worker")
    stack.await_words(f"/plans/{plan_id}", "An earlier try was interrupted")
    stack.release("plan")
    recovered = stack.drafted(plan_id, seconds=120)

    undisturbed = stack.api.plan()
    assert result_of(recovered) == result_of(undisturbed)
    assert stack.checkpoint(plan_id) == stack.checkpoint(undisturbed["id"])
    with stack.db.read() as tx:
        assert tx.scalar(select(func.count(StoredCheckpoint.id))) == 2


@pytest.mark.parametrize("database_kind", ["sqlite"])
def test_an_embedded_service_that_is_killed_mid_plan_finishes_it_after_a_restart(stack):
    stack.settings["lease_seconds"] = 3
    stack.up().with_patients().hold("plan")
    plan_id = stack.ask()
    stack.await_held("plan")

    stack.web.kill()
    stack.release("plan")

    assert result_of(stack.up().drafted(plan_id, seconds=120)) == result_of(stack.api.plan())


def test_a_stopped_worker_hands_its_plan_back_and_the_page_says_that_none_is_running(stack):
    stack.up().with_patients().hold("plan")
    plan_id = stack.ask()
    stack.await_held("plan")

    stack.workers[0].stop()

    assert stack.workers[0].popen.poll() == 0
    assert stack.api.get(f"/plans/{plan_id}")["status"] == "queued"
    assert "No worker is running. The request is saved" in stack.page(f"/plans/{plan_id}")
    assert stack.not_ready() == ["workers"]


def test_a_plan_that_kills_every_worker_ends_as_failed(stack):
    stack.settings["lease_seconds"] = 3
    (stack.controls / "kill-plan").touch()
    plan_id = stack.up(workers=4).with_patients().ask()

    plan = stack.api.finished(f"/plans/{plan_id}")

    assert plan["status"] == "failed"
    assert "The worker stopped without a result, 3 times" in stack.page(f"/plans/{plan_id}")
    assert [worker.popen.poll() for worker in stack.workers].count(None) == 1
    assert stack.api.count("waiting") == 17


def test_damaged_data_fails_one_plan_or_is_relearned_and_the_worker_lives_on(stack):
    crashing = stack.up(workers=0).with_patients().ask()
    with stack.db.write() as tx:
        tx.execute(update(Plan).values(snapshot=b"not a list"))
    stack.start("worker")

    wait_for(lambda: stack.api.get(f"/plans/{crashing}")["status"] == "failed")
    assert "This plan could not be made The calculation failed 3 times" in stack.page(f"/plans/{crashing}")
    stack.api.post(f"/plans/{crashing}/approve", expect=409)

    approved = stack.api.approved()
    content = bytearray(stack.checkpoint(approved["id"]))
    content[-5] ^= 1
    with stack.db.write() as tx:
        tx.execute(update(StoredCheckpoint).values(content=bytes(content)))
    relearned = stack.api.approved(NEXT_WEEK)

    assert not relearned["learning"]["warm_start"]
    assert "checkpoint was damaged, so this plan was learned again" in stack.page(f"/plans/{relearned['id']}")
    assert stack.api.get(f"/plans/{approved['id']}")["admissions"] == approved["admissions"]
    assert stack.api.plan("2027-01-04")["learning"]["warm_start"]
