"""The paper's own jobs against values from an independent prototype, which broke ties arbitrarily."""

import numpy as np
import pytest

import dvne
from dvne import analysis
from dvne.studies.folder import study_job
from dvne.studies.senate import senate_study


def mean_ranks(cube, group, method):
    return analysis.mean_rank(cube.sel({"method": method})).sel(group=group).values


def test_the_senate(data_dir, tmp_path):
    for name, content in senate_study(data_dir).inputs.items():
        (tmp_path / name).write_bytes(content)
    cube = dvne.run(study_job("senate", sweep={"beta": [0.01, 0.1, 1]}), data_dir=tmp_path)
    assert (cube.sizes["edge"], (cube.group == "between").sum()) == (2656, 214)
    assert mean_ranks(cube, "between", "first-order").round().tolist() == [1053, 2534, 200]
    assert mean_ranks(cube, "between", "exact").round().tolist() == [963, 2533, 200]


def test_london(data_dir):
    job = study_job("london", sweep={"beta": [0.01, 0.1, 1, 3, 10], "chi": 0.6})
    cube = dvne.run(job, data_dir=data_dir / "london")
    assert (cube.sizes["edge"], (cube.group == "road").sum()) == (2869, 2854)
    assert mean_ranks(cube, "metro", "first-order").round().tolist() == [8, 8, 2214, 2614, 2524]
    assert mean_ranks(cube, "metro", "exact").round().tolist() == [9, 8, 655, 2118, 2435]

    exact, first_order = (cube.sel({"method": method}) for method in ("exact", "first-order"))
    assert analysis.rank_correlation(exact, first_order).round(2).values.tolist() == [1, 1, 0.62, 0.35, 0.33]
    assert analysis.top_overlap(exact, first_order, 100).round(2).values.tolist() == [1, 1, 0.44, 0.37, 0]

    ends = np.sort([cube.source, cube.target], axis=0).T.tolist()
    top, shared = (exact.sel(beta=1).isel(edge=ends.index(pair)) for pair in ([44, 255], [598, 1104]))
    assert (top["rank"], float(top.delta_entropy)) == (1, pytest.approx(2.26021509e-4, rel=1e-7))
    assert (shared.weight, float(shared.delta_entropy)) == (1, pytest.approx(1.06775117e-4, rel=1e-7))


def test_random_layers_put_the_interlayer_edges_on_top():
    cube = dvne.run(study_job("brain_random", sweep={"beta": [0.01, 0.3, 1], "omega": 1}))
    small, middling, large = mean_ranks(cube, "interlayer", "first-order")
    assert cube.sizes["edge"] == 3452
    # The prototype drew other graphs.
    assert (small, middling) == pytest.approx((2040, 2660), rel=0.1)
    assert large == pytest.approx(74.5, abs=0.1)
