"""NumPy and MATLAB files."""

import pickle

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from dvne.readers.formats.matlab import load_variables

MATRIX = np.array([[0, 2, 0.5], [2, 0, 0], [0.5, 0, 0]])
ARCS = np.array([[0, 0, 0], [3.0, 0, 0], [0, 0, 0]])


def save_v73(path, **variables):
    """MATLAB's layout: a 512-byte preamble, transposed arrays, sparse columns, and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, each in value.items():
                put(node, field, each)
        elif sp.issparse(value):
            node, kind = group.create_group(name), "double"
            node.attrs["MATLAB_sparse"] = value.shape[0]
            node["data"], node["ir"], node["jc"] = value.data, value.indices, value.indptr
        elif isinstance(value, list):
            hidden = file.require_group("#refs#")
            references = [[put(hidden, f"{name}{k}", each).ref] for k, each in enumerate(value)]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"), "char"
        else:
            node, kind = group.create_dataset(name, data=value.T, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def save_v7(path, **variables):
    for name, value in variables.items():
        if isinstance(value, list):
            variables[name] = np.empty((1, len(value)), object)
            variables[name][0] = value
    scipy.io.savemat(path, variables, do_compression=True)


both_versions = pytest.mark.parametrize("write", [save_v7, save_v73])


@both_versions
@pytest.mark.parametrize("storage", [np.asarray, sp.csc_array])
def test_the_only_square_variable_is_taken(write, storage, tmp_path, edges):
    write(
        tmp_path / "a.mat", Problem={"A": storage(ARCS), "name": "x"}, xyz=np.ones((3, 2)), n=np.ones((1, 1))
    )
    assert edges(tmp_path / "a.mat", symmetrize=True) == [(2, 1, 3)]


@both_versions
def test_a_choice_of_variable(write, tmp_path, edges, refusal):
    path = tmp_path / "a.mat"
    write(path, A=MATRIX, bands=["alpha", 2 * MATRIX])
    assert "'A (3 × 3)', 'bands{2} (3 × 3)' with --variable" in refusal(path)
    assert "no array of numbers named 'B'" in refusal(path, variable="B")
    assert edges(path, variable="bands{2}") == [(1, 2, 4), (1, 3, 1)]
    assert load_variables(path)["bands"][0, 0] == "alpha"


def test_matlab_version_4(tmp_path, edges):
    scipy.io.savemat(tmp_path / "a.mat", {"A": MATRIX}, format="4")
    assert edges(tmp_path / "a.mat") == [(1, 2, 2), (1, 3, 0.5)]


def test_a_matlab_file_cannot_point_at_other_files(tmp_path, refusal):
    save_v73(tmp_path / "other.mat", A=MATRIX)
    save_v73(tmp_path / "a.mat")
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file["A"] = h5py.ExternalLink(tmp_path / "other.mat", "A")
    assert "outside itself" in refusal(tmp_path / "a.mat")


def test_numpy_files(tmp_path, edges, refusal):
    np.save(tmp_path / "a.npy", np.asfortranarray(MATRIX))
    np.savez_compressed(tmp_path / "b.npz", A=MATRIX, B=2 * MATRIX, rows=np.array([[4, 5, 6]] * 2))
    sp.save_npz(tmp_path / "c.npz", sp.csr_array(MATRIX))
    expected = [(0, 1, 2), (0, 2, 0.5)]
    assert edges(tmp_path / "a.npy") == edges(tmp_path / "c.npz") == expected
    assert "--variable" in refusal(tmp_path / "b.npz")
    assert edges(tmp_path / "b.npz", variable="A") == expected
    assert edges(tmp_path / "b.npz", variable="rows", format="edges") == [(4, 5, 6)]


def test_wrong_sparse_indices_are_refused(tmp_path, refusal):
    np.savez(tmp_path / "a.npz", format="csr", shape=[2, 2], data=[1.0], indices=[10**6], indptr=[0, 1, 1])
    assert "not a readable" in refusal(tmp_path / "a.npz")


class Touch:
    """Leaves a file behind if it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path, refusal):
    objects = np.array([Touch(tmp_path / "unpickled")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", A=objects)
    for source in (tmp_path / "a.npy", tmp_path / "a.npz", pickle.dumps(objects)):
        assert "pickle" in refusal(source)
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(("place", "byte"), [(176, 200), (176, 14), (145, 8)])
def test_damage_that_crashes_scipy_is_refused(place, byte, tmp_path, refusal):
    """Byte 176 is the type of the values, and byte 145 has the flag for complex numbers."""
    scipy.io.savemat(tmp_path / "a.mat", {"A": MATRIX, "B": MATRIX})
    data = bytearray((tmp_path / "a.mat").read_bytes())
    data[place] = byte
    assert "not a readable MATLAB file" in refusal(bytes(data))
