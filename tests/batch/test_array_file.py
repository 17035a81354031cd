import numpy as np
import pytest

from dvne.batch.records.array_file import DamagedFile, load_arrays, write_arrays

ARRAYS = {
    "scalar": np.array(2.5),
    "flags": np.array([True, False, True]),
    "empty": np.empty((2, 0, 3)),
    "fortran": np.asfortranarray(np.arange(6).reshape(2, 3) * 1j),
    "strided": np.arange(20, dtype=np.int32)[::3],
}


def save_arrays(path, arrays):
    with path.open("wb") as file:
        write_arrays(file, arrays)


@pytest.mark.parametrize("length", [1, 600_000])
def test_arrays_come_back_as_they_were_aligned_and_read_only(tmp_path, length):
    arrays = ARRAYS | {"large": np.arange(length, dtype=float)}
    save_arrays(tmp_path / "file", arrays)
    loaded = load_arrays(tmp_path / "file")
    assert list(loaded) == list(arrays)
    for name, array in loaded.items():
        np.testing.assert_array_equal(array, arrays[name], strict=True)
        assert array.flags.aligned and not array.flags.writeable
    assert loaded["fortran"].flags.f_contiguous
    assert isinstance(loaded["large"].base, np.memmap) == (length > 1)


def test_every_truncation_and_every_changed_byte_is_noticed(tmp_path):
    save_arrays(tmp_path / "file", ARRAYS)
    whole = (tmp_path / "file").read_bytes()
    for place in range(len(whole)):
        changed = whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :]
        for name, content in ((f"short{place}", whole[:place]), (f"changed{place}", changed)):
            (tmp_path / name).write_bytes(content)
            with pytest.raises(DamagedFile):
                load_arrays(tmp_path / name)
    with pytest.raises(DamagedFile, match="missing"):
        load_arrays(tmp_path / "absent")
