from functools import partial

import pytest

from tests.clusters.slurm import profiles


@pytest.fixture
def awkward_name():
    return 'Zoë\'s "best" run $HOME `x` #1; 100%j'


@pytest.fixture
def write_profile(tmp_path):
    return partial(profiles.write_profile, tmp_path / "site.toml")
