"""What the driver has under way at once, for clusters larger than the test machine."""

import random
from dataclasses import replace

import pytest

from dvne.batch.cluster import Capacity
from dvne.batch.driver.loop import Driver
from dvne.batch.plan import plan_sweep
from dvne.batch.progress import Progress
from dvne.batch.tasks import Outcome, Target
from dvne.engines.protocol import Schedule, Stage
from tests.batch import runs

GB = 10**9


class Rehearsal:
    """Ends tasks in a random order, without running them, and notes each set that ran together."""

    def __init__(self, schedule, seed):
        self.schedule = schedule
        self.running = {}
        self.moments = []
        self.random = random.Random(seed)

    def submit(self, ticket, name, call):
        _, threads, task = call.args
        self.running[ticket] = (name, threads, task.args[name == "finish"])

    def collect(self, timeout):
        self.moments.append(list(self.running.values()))
        ticket = self.random.choice(list(self.running))
        del self.running[ticket]
        return ticket, Outcome((self.schedule, [range(stage.tasks) for stage in self.schedule.stages]))


def rehearse(tmp_path, capacity, points, memory=GB, seed=0):
    schedule = Schedule("spectral", (Stage("decompose", 1, 9, memory, 0), Stage("score", 20, 9, GB, 0)))
    plan = plan_sweep(runs.sweep(chi=0.5, replicates=points), capacity, block_size=1)
    (tmp_path / "_dvne").mkdir(exist_ok=True)
    rehearsal = Rehearsal(schedule, seed)
    driver = Driver(Target(tmp_path, ""), replace(plan, schedule=schedule), 1, Progress())
    driver.run(rehearsal, capacity, lambda _: capacity.slots)
    assert len(rehearsal.moments) == 23 * points
    return rehearsal.moments


def machine(slots=8, cores=8, memory=64 * GB):
    return Capacity(slots, cores // slots, memory, cores, shared_memory=True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("points", [1, 2, 3, 30])
@pytest.mark.parametrize("slots", [3, 8])
def test_threads_never_outnumber_the_cores(tmp_path, slots, points, seed):
    moments = rehearse(tmp_path, machine(slots), points, seed=seed)
    assert max(sum(threads for _, threads, _ in moment) for moment in moments) <= 8
    assert max(map(len, moments)) == slots


def test_a_lone_task_takes_all_cores_unless_threads_are_fixed(tmp_path):
    assert [("decompose", 8, 0)] in rehearse(tmp_path, machine(), 1)
    moments = rehearse(tmp_path, replace(machine(), lone_threads=1), 1)
    assert {threads for moment in moments for _, threads, _ in moment} == {1}


def test_large_tasks_take_turns_with_one_machines_memory(tmp_path):
    for moment in rehearse(tmp_path, machine(memory=10 * GB), 6, memory=7 * GB):
        assert sum({"decompose": 7, "score": 1}.get(name, 0) for name, _, _ in moment) <= 10


def test_few_points_are_under_way_however_many_there_are(tmp_path):
    begun, finished = set(), set()
    for moment in rehearse(tmp_path, machine(slots=4), 100):
        begun |= {point for _, _, point in moment}
        finished |= {point for name, _, point in moment if name == "finish"}
        assert len(begun - finished) <= 4
