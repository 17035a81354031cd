from dataclasses import replace

import pytest

from dvne.batch.progress import Progress
from dvne.errors import InputError
from dvne.jobs.schema import Job
from dvne.plots.style import new_figure
from dvne.studies.folder import JOBS, Folder, Study, study_job


def work(folder):
    folder.cube("path", {"network": {"path": "edges.csv"}, "sweep": {"beta": 1}})
    return []


STUDY = Study("small", "A path", work, {"edges.csv": b"a,b\nb,c\n"})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_job_is_valid():
    jobs = [Job.model_validate(study_job(path.stem)) for path in JOBS.glob("*.toml")]
    assert len(jobs) == 9


def test_a_second_run_keeps_the_cubes(tmp_path):
    Folder(STUDY, tmp_path).fill(Progress())
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("small/cubes/*/delta_entropy/**/*")}
    Folder(STUDY, tmp_path).fill(Progress())
    assert written
    assert all(path.stat().st_mtime_ns == time for path, time in written.items())


@pytest.mark.parametrize(
    ("change", "message"),
    [({"title": "Other"}, "“A path”"), ({"inputs": {"edges.csv": b"a,b\n"}}, "changed")],
)
def test_another_study_needs_overwrite(tmp_path, change, message):
    Folder(STUDY, tmp_path).fill(Progress())
    (tmp_path / "small" / "figures" / "old.png").touch()
    (tmp_path / "small" / "my_notes.txt").touch()
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        Folder(replace(STUDY, **change), tmp_path)
    assert contents(tmp_path) == before
    Folder(replace(STUDY, **change), tmp_path, overwrite=True).fill(Progress())
    assert not (tmp_path / "small" / "figures" / "old.png").exists()
    assert (tmp_path / "small" / "my_notes.txt").exists()


def test_a_folder_of_the_users_is_never_overwritten(tmp_path):
    (tmp_path / "small" / "figures").mkdir(parents=True)
    with pytest.raises(InputError, match="did not write"):
        Folder(STUDY, tmp_path, overwrite=True)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="a file is in the way"):
        Folder(STUDY, tmp_path / "file")


def test_a_figure_is_stamped_and_saved_twice(tmp_path):
    figure, _ = new_figure(size=(2, 2))
    Folder(replace(STUDY, stamp="Synthetic"), tmp_path).save("empty", figure)
    assert figure.get_suptitle() == "Synthetic"
    assert [path.read_bytes()[1:4] for path in sorted(tmp_path.glob("small/figures/*"))] == [b"PDF", b"PNG"]
