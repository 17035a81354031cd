"""Stacks of matrices."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.readers.read import read_layers, read_network, read_stack
from tests.readers.formats.test_variables import both_versions


def cohort(subjects, nodes):
    upper = np.triu(np.random.default_rng(0).random((subjects, nodes, nodes)), 1)
    return upper + upper.transpose(0, 2, 1)


def matrices(networks):
    return np.array([network.adjacency.toarray() for network in networks.values()])


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("subjects", [3, 5, 7])
def test_the_shape_or_else_symmetry_tells_the_axis(axis, subjects, tmp_path):
    truth, path = cohort(subjects, 5), tmp_path / "all.npy"
    np.save(path, np.moveaxis(truth, 0, axis))
    assert list(read_stack(path)) == [str(number) for number in range(subjects)]
    assert np.array_equal(matrices(read_stack(path)), truth)
    assert np.array_equal(matrices(read_layers(path)), truth)
    assert np.array_equal(read_network(path, slice=np.int64(2)).adjacency.toarray(), truth[2])


@both_versions
@pytest.mark.parametrize("form", [lambda all: all.T, list, lambda all: list(map(sp.csc_array, all))])
def test_matlab_counts_from_one(write, form, tmp_path, refusal):
    truth, path = cohort(3, 4), tmp_path / "all.mat"
    write(path, SC=form(truth), xyz=np.ones((4, 3)), age=np.ones((1, 3)))
    assert "a stack of 3 matrices, numbered 1 to 3. Take one with --slice" in refusal(path)
    assert "has no slice '0'" in refusal(path, slice=0)
    assert np.array_equal(read_network(path, slice=1).adjacency.toarray(), truth[0])
    assert list(read_stack(path)) == ["1", "2", "3"]
    assert np.array_equal(matrices(read_stack(path)), truth)


def test_slices_are_layers_with_names(tmp_path, save):
    np.save(tmp_path / "bands.npy", cohort(2, 4))
    names = {"layer_table": save("0 alpha\n1 beta\n"), "node_table": save("a\nb\nc\nd\n", "nodes.txt")}
    layers = read_layers(tmp_path / "bands.npy", **names)
    assert list(layers) == ["alpha", "beta"]
    assert layers["beta"].labels.tolist() == list("abcd")
    one = read_network(tmp_path / "bands.npy", layer="beta", **names)
    assert np.array_equal(one.adjacency.toarray(), cohort(2, 4)[1])


def test_what_is_no_stack(save, refusal, read):
    assert read_stack(save("a b\nb c\n")) is None
    assert read_stack(cohort(3, 4), slice=1) is None
    assert read(cohort(1, 4)).edge_count == 6
    assert "Leave out --slice" in refusal("a b\nb c\n", slice=1)
    assert "cannot be told" in refusal(np.random.default_rng(0).random((4, 4, 4)), slice=1)
    assert "2 × 3 × 4 × 4" in refusal(np.ones((2, 3, 4, 4)))


def test_a_stack_beside_a_matrix_is_mentioned(tmp_path, read):
    truth, path = cohort(3, 4), tmp_path / "all.mat"
    scipy.io.savemat(path, {"mean": truth.mean(axis=0), "SC": truth.T})
    assert "passed over the stack 'SC'" in read(path).notes[0]
    assert np.array_equal(read(path, slice=3).adjacency.toarray(), truth[2])
    assert len(read_stack(path, variable="SC")) == 3


def test_one_bad_slice_spoils_no_other():
    truth = cohort(3, 4)
    truth[1, 0, 1] = truth[1, 1, 0] = np.nan
    networks = read_stack(truth)
    assert networks["2"].edge_count == 6
    with pytest.raises(InputError, match="--missing drop"):
        networks["1"]
    assert read_stack(truth, missing="drop")["1"].edge_count == 5


def test_a_real_cohort(data_dir):
    path = data_dir / "mumo" / "mumo_manuscript_supra.mat"
    networks = read_stack(path)
    assert len(networks) == 33
    assert np.array_equal(
        networks["33"].adjacency.toarray(), scipy.io.loadmat(path)["supra_mst_full"][..., 32]
    )
