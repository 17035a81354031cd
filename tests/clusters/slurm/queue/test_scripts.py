import subprocess
import sys

import pytest

from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.queue.scripts import allocation_script, worker_script
from dvne.errors import InputError


@pytest.fixture
def script(write_profile, tmp_path):
    def make(write, store=tmp_path / "x.zarr", **keys):
        folder = RunFolder.beside(store)
        return write(load_profile(write_profile(**keys)), folder, folder.path / "job.log")

    return make


def directives(text):
    return {line.removeprefix("#SBATCH ") for line in text.splitlines() if line.startswith("#SBATCH ")}


def test_each_mode_asks_for_the_profile(script):
    keys = {
        "account": "my lab",
        "qos": "long",
        "cores": 4,
        "memory": "16 GB",
        "walltime": "36:00:00",
        "jobs": 3,
    }
    common = {
        "--partition=main",
        '--account="my lab"',
        "--qos=long",
        "--time=1-12:00:00",
        "--cpus-per-task=4",
    }
    assert directives(script(worker_script, **keys)) > common | {"--ntasks=1", "--mem=15259M", "--no-requeue"}
    assert directives(script(allocation_script, **keys)) > common | {
        "--ntasks=3",
        "--mem-per-cpu=3815M",
        "--requeue",
    }


@pytest.mark.parametrize("write", [worker_script, allocation_script])
def test_a_site_that_rejects_mem(script, write):
    asked = directives(script(write, skip_directives=["--mem"], directives=["--exclusive"]))
    assert "--exclusive" in asked
    assert not [directive for directive in asked if directive.startswith("--mem")]


@pytest.mark.parametrize(
    ("given", "skipped", "nodes"),
    [
        (["--exclusive"], ["--mem"], {"--nodes=2"}),
        (["--mem=0"], ["--mem"], {"--nodes=2"}),
        (["--exclusive"], [], set()),
        (["--mem-per-cpu=2G"], ["--mem"], set()),
        (["--exclusive", "--nodes=1"], ["--mem"], {"--nodes=1"}),
    ],
)
def test_tasks_that_count_on_a_nodes_memory_get_a_node_each(script, given, skipped, nodes):
    asked = directives(script(allocation_script, directives=given, skip_directives=skipped))
    assert {directive for directive in asked if directive.startswith("--nodes")} == nodes


@pytest.mark.parametrize("write", [worker_script, allocation_script])
def test_the_shell_passes_any_path_unchanged(script, write, tmp_path, awkward_name):
    place = tmp_path / awkward_name
    place.mkdir()
    python = place / "python"
    python.write_text('#!/bin/sh\nfor last; do :; done\nprintf "%s\\n%s" "$GREETING" "$last"\n')
    python.chmod(0o700)
    text = script(write, place / "x.zarr", python=str(python), setup=["export GREETING=hello"])
    said = subprocess.run(["bash"], input=text, text=True, capture_output=True, check=True).stdout
    assert said.startswith(f"hello\n{place}/x.logs/")


def test_a_line_break_in_a_path_is_refused(script, tmp_path):
    with pytest.raises(InputError, match="line break"):
        script(worker_script, tmp_path / "two\nlines" / "x.zarr")


def test_importing_dask_jobqueue_works_in_a_thread_and_leaves_ctrl_c_alone():
    program = """
import importlib, signal, sys
from concurrent.futures import ThreadPoolExecutor
before = signal.getsignal(signal.SIGINT)
ThreadPoolExecutor().submit(importlib.import_module, "dvne.clusters.slurm.worker_jobs.jobqueue").result()
for name in [name for name in sys.modules if "jobqueue" in name]:
    del sys.modules[name]
import dvne.clusters.slurm.worker_jobs.jobqueue
assert signal.getsignal(signal.SIGINT) is before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
