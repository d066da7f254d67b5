"""Compiles and caches every kernel that the service uses. The image runs this as it is built."""

import json
from typing import get_args

import admitplan_solver as solver
from admitplan import examples
from admitplan.hospital.document import Policy


def compile_kernels() -> None:
    hospital = solver.Hospital.from_document(json.loads((examples.FOLDER / "small.json").read_bytes()))
    patients = [solver.Patient(0, 0, weeks_waited=1)]
    for policy in get_args(Policy):
        checkpoint = solver.plan_week(hospital, patients, policy=policy).checkpoint
        solver.forecast(hospital, patients, policy=policy, checkpoint=checkpoint, weeks=2, runs=2)


if __name__ == "__main__":
    compile_kernels()
