"""Undisturbed runs on several nodes, each behind its own cache."""

import pytest

from tests.clusters.slurm.profiles import TINY_JOB
from tests.clusters.slurm.real.cubes import COHORT, LARGE, SPLIT, assert_same_cube, local_cube
from tests.clusters.slurm.real.user import DVNE, User

pytestmark = pytest.mark.slurm


@pytest.mark.parametrize("job", [COHORT, LARGE], ids=["cohort", "large"])
def test_two_nodes_give_the_cube_of_a_local_run(user, mode, job, request):
    data_dir = request.getfixturevalue("data_dir") if job == COHORT else None
    user.start(mode, job, *(["--data-dir", data_dir] if data_dir else []), gated=True).held()
    # The login host is told that most of the cube does not exist, a moment before it does.
    assert user.status()[0] == 1
    user.open_gate()
    assert_same_cube(user.finished_cube(), local_cube(job, data_dir))
    assert len({task["host"] for task in user.tasks()}) == 2
    user.assert_nothing_was_repeated()
    assert user.status()[0] == 0


def test_a_cube_is_extended(user, site, mode):
    first = SPLIT + "replicates = 1\n"
    second = first.replace("replicates = 1", "replicates = 2").replace("[0.1, 1]", "[0.1, 0.5, 1]")
    (user.folder / "first.toml").write_text(first)
    # A node computes the first cube, and so remembers its files.
    site.call(*DVNE, "run", user.folder / "first.toml", "--out", user.store, host="node1")
    user.start(mode, second, "--extend", gated=True)
    user.wait_for(lambda: len(list(user.gate.glob("held-*"))) == 2)
    code, said = user.status()
    assert code == 1 and "the cube is complete and can be read" in said
    user.open_gate()
    assert_same_cube(user.finished_cube(), local_cube(second))
    assert user.status()[0] == user.status("node1")[0] == 0


def test_an_awkward_folder_and_environment(site, tmp_path, awkward_name, mode):
    inherited = {
        "SBATCH_PARTITION": "none",
        "SBATCH_JOB_NAME": "mine",
        "SQUEUE_PARTITION": "none",
        "SCANCEL_STATE": "PD",
    }
    # SLURM reads a log's path by other rules once it has a backslash.
    with User(site, site.shared / (awkward_name + "\\" * (mode == "submit")), tmp_path) as user:
        scratch = tmp_path / "node disk"
        profile = {"scheduler_interface": "eth0", "worker_interface": "eth0", "skip_directives": ["--mem"]}
        profile |= {
            "scratch": "$NODE_DISK",
            "setup": [f"export NODE_DISK='{scratch}'"],
            "jobs": 1,
            "cores": 2,
        }
        cube = user.start(mode, TINY_JOB, environment=inherited, **profile).finished_cube()
        assert_same_cube(cube, local_cube(TINY_JOB))
        assert scratch.is_dir()
