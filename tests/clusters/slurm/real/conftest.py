"""Each process of pytest has a cluster to itself, so a test may harm nodes while others run beside it."""

import os

import pytest

from tests.clusters.slurm.real import cubes
from tests.clusters.slurm.real.site import running_site
from tests.clusters.slurm.real.user import User


@pytest.fixture(scope="session")
def session_site():
    if os.geteuid():
        pytest.skip("only root can make several hosts")
    with running_site() as site:
        yield site


@pytest.fixture
def site(session_site):
    yield session_site
    session_site.restore()


@pytest.fixture
def user(site, tmp_path):
    with User(site, site.shared / tmp_path.name, tmp_path) as user:
        yield user


@pytest.fixture(params=["run", "submit"])
def mode(request):
    return request.param


@pytest.fixture(params=["cohort", "split"])
def work(request):
    """The arguments that follow the mode in `User.start`, and the cube of a local run."""
    if request.param == "split":
        return [cubes.SPLIT], cubes.local_cube(cubes.SPLIT)
    data_dir = request.getfixturevalue("data_dir")
    return [cubes.COHORT, "--data-dir", data_dir], cubes.local_cube(cubes.COHORT, data_dir)


@pytest.fixture
def split_cube():
    return cubes.local_cube(cubes.SPLIT)
