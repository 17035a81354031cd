import pytest

from dvne.batch import tasks


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cube.zarr"


@pytest.fixture
def solved(monkeypatch):
    """The β and methods of each problem that a run in this process solves."""
    calls, solve = [], tasks.solve

    def counting(problem, *others):
        calls.append((problem.beta.tolist(), list(problem.methods)))
        return solve(problem, *others)

    monkeypatch.setattr(tasks, "solve", counting)
    return calls


@pytest.fixture
def lone_points(monkeypatch):
    """A block for each point, as in a sweep of larger networks."""
    monkeypatch.setattr("dvne.batch.plan._BLOCK_SECONDS", (0, 0))
