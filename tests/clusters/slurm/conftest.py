import os
from functools import partial
from pathlib import Path

import pytest

from tests.clusters.slurm import user as users


@pytest.fixture
def awkward_name():
    return 'Zoë\'s "best" run $HOME `x` #1; 100%j'


@pytest.fixture
def write_profile(tmp_path):
    return partial(users.write_profile, tmp_path / "site.toml")


@pytest.fixture(scope="session")
def private_slurm():
    """These tests submit and cancel jobs, so they refuse any SLURM but their own."""
    configuration = os.environ.get("SLURM_CONF")
    if not configuration or "ClusterName=private\n" not in Path(configuration).read_text():
        pytest.fail("Run these tests with `make test-slurm`.")


@pytest.fixture
def user(private_slurm, tmp_path):
    with users.User(tmp_path) as user:
        yield user


@pytest.fixture(scope="session")
def long_cube():
    """LONG_JOB's cube, computed here by another engine."""
    return users.local_cube(users.LONG_JOB.replace("eigensolve", "spectral"))
