"""The last resort, which no real mount here needs. tests/clusters/slurm/real/test_caches.py has the rest."""

import errno
import os
from pathlib import Path

import pytest

from dvne.cube.storage import caches


def denying(times, number):
    """A reader on a host whose cache no refresh can clear, until it has been asked so many times."""
    answers = iter(range(times))

    def read(path):
        if next(answers, None) is not None:
            raise OSError(number, os.strerror(number))
        return path.read_text()

    return read


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(caches.time, "sleep", pauses.append)
    return pauses


@pytest.mark.parametrize("number", [errno.ENOENT, errno.ESTALE])
def test_a_listed_file_is_waited_for_but_not_for_ever(tmp_path, pauses, monkeypatch, number):
    (tmp_path / "file").write_text("here")
    assert caches.insisting(denying(5, number), tmp_path / "file") == "here"
    assert len(pauses) == 4
    monkeypatch.setattr(caches, "PATIENCE_SECONDS", 0)
    with pytest.raises(OSError, match=os.strerror(number)):
        caches.insisting(denying(5, number), tmp_path / "file")


def test_what_is_truly_absent_costs_no_wait_and_is_not_created(tmp_path, pauses):
    (tmp_path / "dangling").symlink_to("nowhere")
    for name in ("absent", "absent/deeper", "dangling"):
        assert not caches.exists(tmp_path / name)
        assert caches.names_in(tmp_path / name) == set()
        with pytest.raises(FileNotFoundError):
            caches.insisting(Path.read_text, tmp_path / name)
    assert not pauses
    assert caches.names_in(tmp_path) == {"dangling"}
