import shutil
from dataclasses import replace

import numpy as np
import pytest

import dvne
from dvne.batch.cluster import Capacity
from dvne.batch.plan import check_disk, plan_sweep
from dvne.batch.records import journal
from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.cube.storage.files import folder_usage
from tests.batch import runs

ROOMY = Capacity(slots=4, threads=1, memory=10**10)


def test_the_plan_foretells_the_run(tmp_path):
    sweep = runs.sweep(
        nodes=30, edges=200, chi=[0.2, 0.8], replicates=10, beta=np.logspace(-2, 1, 20).tolist()
    )
    plan = plan_sweep(sweep, LocalWorkers().capacity())
    run_sweep(sweep, tmp_path / "cube.zarr")
    size, files = folder_usage(tmp_path / "cube.zarr")
    assert plan.tasks == journal.History.of(tmp_path / "cube.zarr").tasks < sweep.points / 4
    assert files == plan.files
    assert 0.7 * plan.store_bytes <= size <= 1.1 * plan.store_bytes


def test_blocks_do_not_depend_on_the_workers():
    sweep = runs.sweep(chi=np.linspace(0, 1, 200).tolist())
    few, many = (plan_sweep(sweep, replace(ROOMY, slots=slots)) for slots in (1, 1000))
    assert few.layout == many.layout and few.layout.block_length > 10


def test_points_are_split_only_to_fill_the_slots_or_when_long():
    def is_split(nodes, replicates):
        sweep = runs.sweep(engine="eigensolve", nodes=nodes, edges=2 * nodes, chi=0.5, replicates=replicates)
        return plan_sweep(sweep, ROOMY).split

    assert not is_split(20, 1)
    assert is_split(250, 1) and not is_split(250, 20)
    assert is_split(1500, 20)


def test_the_largest_subject_stands_for_all(tmp_path):
    for subject, nodes in (("a", 5), ("b", 50), ("c", 9)):
        (tmp_path / f"{subject}.csv").write_text("".join(f"{n},{n + 1}\n" for n in range(nodes)))
    job = {"network": {"path": "{subject}.csv"}, "sweep": {"beta": 1}}
    assert plan_sweep(runs.load_sweep(job, tmp_path), ROOMY).point == 1


def test_too_little_memory_is_refused_with_the_numbers():
    sweep = runs.sweep(nodes=2000, edges=4000, chi=[0.1, 0.5])
    with pytest.raises(dvne.InputError, match=r"chi=0\.5: .*needs \d+ MB .* has 50 MB"):
        plan_sweep(sweep, replace(ROOMY, memory=50_000_000))


def test_too_small_a_disk_is_refused_with_the_numbers(tmp_path):
    plan = plan_sweep(runs.sweep(chi=0.5), ROOMY)
    check_disk(plan, tmp_path / "new" / "cube.zarr", is_new=True)
    with pytest.raises(dvne.InputError, match=f"needs about .*B, but {tmp_path} has .*B free"):
        check_disk(
            replace(plan, values=shutil.disk_usage(tmp_path).total), tmp_path / "cube.zarr", is_new=True
        )


def test_a_cube_too_large_for_memory_needs_a_store():
    sweep = replace(runs.sweep(chi=0.5), item_count=10**13)
    with pytest.raises(dvne.InputError, match=r"takes 400 TB.*Write it to a store"):
        run_sweep(sweep, None)
