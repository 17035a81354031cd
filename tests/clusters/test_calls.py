import os
from functools import partial

import pytest

from dvne import RunError
from dvne.clusters.calls import runner
from dvne.numerics.machine import available_cores


def test_threads_take_calls_only_as_earlier_ones_end():
    taken, results = [], {}

    def calls():
        for number in range(200):
            taken.append(number)
            yield number, partial(pow, number, 2)

    with runner() as run:
        for label, result in run(calls()):
            assert len(taken) - len(results) <= available_cores() + 1
            results[label] = result
    assert results == {number: number**2 for number in range(200)}


def test_a_call_whose_worker_dies_is_made_again_and_one_that_always_fails_ends_the_run(tmp_path):
    marker = tmp_path / "died"

    def die_once():
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return "survived"

    with runner(workers=1) as run:
        assert dict(run([("first", die_once), ("second", int)])) == {"first": "survived", "second": 0}
        with pytest.raises(RunError, match="ZeroDivisionError"):
            list(run([("third", partial(divmod, 1, 0))]))
