import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from dvne.readers import limits, unpacking

HUGE = 10**12


@pytest.fixture
def refusal_in_little_memory(refusal):
    def measured(source):
        tracemalloc.start()
        try:
            message, peak = refusal(source), tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert peak < 40e6
        return message

    return measured


@pytest.mark.parametrize(
    "source",
    [
        f"%%MatrixMarket matrix coordinate pattern symmetric\n{HUGE} {HUGE} 1\n2 1\n",
        f"%%MatrixMarket matrix array real general\n{HUGE} {HUGE}\n1\n",
        f"p tw {HUGE} 1\n1 2\n",
        f"*Vertices {HUGE}\n*Edges\n1 2\n",
        f"% sym unweighted\n% 1 {HUGE} {HUGE}\n1 2\n",
        sp.coo_array((HUGE, HUGE)),
    ],
    ids=range(6),
)
def test_a_header_that_declares_too_many_nodes(source, refusal_in_little_memory):
    assert "1,000,000,000,000 nodes, and the limit is 100,000,000" in refusal_in_little_memory(source)


def test_arrays_that_declare_more_than_they_hold(tmp_path, refusal_in_little_memory):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
    )
    assert "too short" in refusal_in_little_memory(header.getvalue())
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("A", (10**6, 10**6), "f8", chunks=(10, 10))
    assert "unpacks to more than 1 GB" in refusal_in_little_memory(tmp_path / "a.mat")


def zipped(name):
    def pack(zeros):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(name, zeros * 8)
        return buffer.getvalue()

    return pack


def matlab(zeros):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, {"A": np.zeros((len(zeros), 1))}, do_compression=True)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        lambda zeros: gzip.compress(zeros) * 8,
        lambda zeros: bz2.compress(zeros) * 8,
        lambda zeros: lzma.compress(zeros, preset=1) * 8,
        zipped("A.npy"),
        zipped("[Content_Types].xml"),
        matlab,
    ],
    ids=["gz", "bz2", "xz", "npz", "xlsx", "mat"],
)
def test_a_small_archive_that_unpacks_past_the_limit(pack, monkeypatch, refusal_in_little_memory):
    monkeypatch.setattr(limits, "MOST_UNPACKED", 60_000_000)
    monkeypatch.setattr(unpacking, "_KEPT_UNCHECKED", 1_000_000)
    assert "unpacks to more than 60 MB" in refusal_in_little_memory(pack(bytes(8_000_000)))


def test_a_large_archive_within_the_limit_is_read_whole(monkeypatch, read):
    monkeypatch.setattr(unpacking, "_KEPT_UNCHECKED", 10)
    assert read(gzip.compress(b"1 2\n2 3\n3 4\n4 5\n")).edge_count == 4


def test_paths_that_are_not_files(save, tmp_path, refusal):
    save("1 2", "edges.csv")
    assert "Did you mean" in refusal(tmp_path / "edge.csv")
    assert "does not exist" in refusal(tmp_path / "absent" / "edges.csv")
    assert "is a folder" in refusal(tmp_path)


def test_text_too_large_for_the_machine_is_refused_before_it_is_split(monkeypatch, read, refusal):
    monkeypatch.setattr(limits.psutil, "virtual_memory", lambda: SimpleNamespace(total=100_000))
    assert read("1 2\n" * 100).edge_count == 1
    assert "needs about 192 kB of memory to read, and this machine has 100 kB" in refusal("1 2\n" * 2000)
