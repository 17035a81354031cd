import json
import os
import subprocess
import sys
import threading
import time

import pytest

import dvne
from dvne.cube.storage import lock
from dvne.cube.storage.lock import Lock, running_holder
from tests.batch.runs import wait_until

ELSEWHERE = {"host": "node17", "machine": "another", "pid": os.getpid(), "started": 0, "token": "t"}


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.3)
    (tmp_path / "_dvne").mkdir()
    return tmp_path


def locks(store):
    return [file.name for file in (store / "_dvne").iterdir()]


def test_a_second_holder_is_refused_until_the_first_is_done(store):
    with Lock(store, print):
        assert running_holder(store).fields["pid"] == os.getpid()
        with pytest.raises(dvne.InputError, match=f"in use by process {os.getpid()}"), Lock(store, print):
            pass
        assert locks(store) == ["lock-1"]
    assert running_holder(store) is None and not locks(store)


@pytest.mark.parametrize("is_reused", [False, True])
def test_a_dead_process_here_blocks_nothing_even_if_its_number_is_reused(store, is_reused):
    with Lock(store, print):
        fields = json.loads((store / "_dvne/lock-1").read_text())
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        pass
    fields |= {"started": fields["started"] - 1000} if is_reused else {"pid": dead.pid}
    (store / "_dvne/lock-1").write_text(json.dumps(fields))
    with Lock(store, pytest.fail):
        assert locks(store) == ["lock-2"]


@pytest.mark.parametrize("content", [json.dumps(ELSEWHERE), ""], ids=["owner", "empty"])
@pytest.mark.parametrize(("age", "waits"), [(0, True), (-3600, True), (3600, False)])
def test_a_silent_run_on_another_host_is_dead(store, content, age, waits):
    (store / "_dvne/lock-1").write_text(content)
    os.utime(store / "_dvne/lock-1", (time.time() - age,) * 2)
    notes = []
    with Lock(store, notes.append):
        assert locks(store) == ["lock-2"]
    assert len(notes) == waits


def test_a_run_on_another_host_that_beats_is_alive(store, monkeypatch):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 60)
    with Lock(store, print):
        monkeypatch.setattr(lock, "_machine", lambda: "another")
        with pytest.raises(dvne.InputError, match="in use by"), Lock(store, print):
            pass


def test_of_many_that_find_a_dead_lock_one_takes_it(store):
    (store / "_dvne/lock-1").write_text(json.dumps(ELSEWHERE))
    together, tried, holders = threading.Barrier(6), threading.Barrier(6), []

    def contend():
        try:
            with Lock(store, lambda _: together.wait(60)):
                holders.append(1)
                tried.wait(60)
        except dvne.InputError:
            tried.wait(60)

    threads = [threading.Thread(target=contend) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert holders == [1]


def test_a_holder_that_was_taken_for_dead_stops_and_leaves_the_new_lock(store):
    with Lock(store, print) as held:
        held.check()
        (store / "_dvne/lock-1").write_text(json.dumps(ELSEWHERE))
        wait_until(lambda: held.is_lost)
        with pytest.raises(dvne.RunError, match="another run took it over"):
            held.check()
    assert locks(store) == ["lock-1"]


def test_only_the_same_slurm_job_may_release_a_lock_that_beats(store, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    with Lock(store, print) as held:
        assert "in SLURM job 7" in str(running_holder(store))
        lock.release_job(store, "8")
        assert locks(store) == ["lock-1"]
        lock.release_job(store, "7")
        wait_until(lambda: held.is_lost)
