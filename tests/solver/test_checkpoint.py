from dataclasses import replace

import numpy as np
import pytest

from admitplan_solver import Checkpoint, DamagedCheckpoint

THETA = np.array([1.5, -2.0])
CHECKPOINT = Checkpoint("adp", THETA, THETA / 3, np.outer(THETA, [1, 7]), 250, (("é", (1.0, 4.1)),), "fit-1", "f", 3, 9)


def test_a_checkpoint_comes_back_exactly():
    back = Checkpoint.from_bytes(CHECKPOINT.to_bytes())
    assert back == CHECKPOINT != replace(CHECKPOINT, updates=251)
    assert (back.P == CHECKPOINT.P).all() and (back.z == CHECKPOINT.z).all() and back.layout == CHECKPOINT.layout


def test_every_cut_and_every_flipped_byte_is_noticed():
    data = CHECKPOINT.to_bytes()
    for at in range(len(data)):
        for damaged in data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]:
            with pytest.raises(DamagedCheckpoint):
                Checkpoint.from_bytes(damaged)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "newer"),
        ({"theta": np.array([np.nan, 1])}, "not finite"),
        ({"P": np.eye(3)}, "cannot be read"),
        ({"updates": "many"}, "updates is 'many'"),
    ],
)
def test_a_checkpoint_that_was_written_wrong_is_refused(changes, message):
    with pytest.raises(DamagedCheckpoint, match=message):
        Checkpoint.from_bytes(replace(CHECKPOINT, **changes).to_bytes())
