"""Nodes that fail, in both modes and for both kinds of work. Each run must give the cube of a local one."""

import time

import pytest

from dvne.cube.storage.store import Store
from tests.batch.runs import snapshot
from tests.clusters.slurm.real.cubes import SPLIT, assert_same_cube
from tests.clusters.slurm.real.site import NODES, wait_for

pytestmark = pytest.mark.slurm

OUTAGE_SECONDS = 60


def choose_victim(user, mode, work):
    """Under `submit`, the split ranking loses the driver's node, and the cohort the other one."""
    hosts = user.held()
    assert len(set(hosts)) == 2
    if mode == "run":
        return hosts[0], False
    [job] = user.queue()
    driver = user.batch_host(job)
    return (driver, True) if work[0] == [SPLIT] else (next(host for host in hosts if host != driver), False)


def test_a_node_is_cut_off_for_a_minute_and_then_writes(user, site, mode, work):
    """The cohort is still running when the node comes back. The split ranking has by then been finished."""
    user.start(mode, *work[0], gated=True)
    victim, has_driver = choose_victim(user, mode, work)
    site.act("cut", victim)
    back = time.monotonic() + OUTAGE_SECONDS
    # Its task goes on to write, and hangs in that call until the node is back.
    (user.gate / f"writes-{victim}").unlink(missing_ok=True)
    user.open_gate(victim)
    user.wait_for((user.gate / f"writes-{victim}").exists)
    finished = None
    if work[0] == [SPLIT]:
        if has_driver:
            site.give_up(victim)
        user.open_gate()
        user.wait_for(lambda: Store.open(user.store).survey().is_complete)
        user.wait_for(lambda: not list(user.store.rglob("lock-*")))
        finished = snapshot(user.store)
    time.sleep(max(0, back - time.monotonic()))
    site.act("mend", victim)
    if finished:
        site.act("boot", victim)
        wait_for(lambda: not user.processes(""))
        assert snapshot(user.store) == finished
    else:
        # The other worker is still held, so only a worker that has come back can finish anything.
        done = len(user.tasks())
        user.wait_for(lambda: victim in {task["host"] for task in user.tasks()[done:]})
        user.open_gate()
    assert_same_cube(user.finished_cube(), work[1])
    user.assert_nothing_was_repeated()
    assert ("Round 2" in user.said()) == has_driver


def test_a_node_is_killed_in_mid_task(user, site, mode, work):
    user.start(mode, *work[0], gated=True)
    site.act("kill", choose_victim(user, mode, work)[0])
    user.open_gate()
    assert_same_cube(user.finished_cube(), work[1])
    user.assert_nothing_was_repeated()
    if mode == "run":
        assert "NODE_FAIL" in user.jobs().values()
    else:
        assert list(user.jobs().values()) == ["COMPLETED"]
        assert "Round 2" in user.said()


def test_preemption_with_a_grace_time(user, site, mode, work):
    user.start(mode, *work[0], gated=True, partition="scavenge").held()
    first = list(user.queue())
    site.call("sbatch", "--partition=urgent", "--nodes=3", "--exclusive", "--output=/dev/null", "--wrap=true")
    user.wait_for(lambda: "was pre-empted" in user.said())
    user.open_gate()
    assert_same_cube(user.finished_cube(), work[1])
    user.assert_nothing_was_repeated()
    assert "profile's" not in user.said()
    if mode == "submit":
        assert user.jobs() == {first[0]: "COMPLETED"}
        assert "Round 2" in user.said() and "Round 3" not in user.said()


def test_a_run_that_was_killed_is_resumed_from_another_host(user, site, mode, work):
    hosts = user.start(mode, *work[0], gated=True).held()
    [other] = set(NODES).difference(hosts)
    # That host sees the run at work, and remembers what the store lacks.
    code, said = user.status(other)
    assert code == 1 and "running as process" in said
    [driver] = user.processes("--cluster" if mode == "run" else "slurm-round")
    driver.kill()
    user.exit_code()
    user.wait_for_empty_queue()
    assert list(user.store.rglob("lock-*"))
    assert_same_cube(user.start(mode, *work[0], host=other).finished_cube(), work[1])
    assert "Watching whether it is still alive" in user.said()
    user.assert_nothing_was_repeated()


def test_a_run_at_work_on_another_host_is_left_alone(user, split_cube):
    first = user.start("run", SPLIT, gated=True, jobs=1).process
    user.held(1)
    assert user.start("submit", SPLIT, "--overwrite", host="node3", jobs=1).exit_code() == 2
    assert "is in use by process" in user.said() and "on login" in user.said()
    user.process = first
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
