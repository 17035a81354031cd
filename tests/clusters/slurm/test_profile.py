from pathlib import Path

import pytest

from dvne.clusters.slurm.profile import load_profile
from dvne.errors import InputError

EXAMPLES = sorted((Path(__file__).parents[3] / "cluster").glob("*.toml"))


@pytest.mark.parametrize(
    ("memory", "size"),
    [
        ("16 GB", 16_000_000_000),
        ("16gb", 16_000_000_000),
        ("16 GiB", 17_179_869_184),
        ("16G", 17_179_869_184),
        ("4000M", 4_194_304_000),
        ("1.5 TB", 1_500_000_000_000),
    ],
)
def test_memory_units(write_profile, memory, size):
    assert load_profile(write_profile(memory=memory)).memory == size


@pytest.mark.parametrize(
    ("walltime", "seconds"), [("00:01:30", 90), ("48:00:00", 172800), ("2-01:00:00", 176400)]
)
def test_walltimes(write_profile, walltime, seconds):
    assert load_profile(write_profile(walltime=walltime)).walltime == seconds


def test_a_profile_as_people_type_it(tmp_path):
    path = tmp_path / "site.toml"
    text = (
        'account = 1234\ncores = 2\nmemory = "8G"\nwalltime = 02:00:00\nskip_directives = "mem"\n'
        'directives = "#SBATCH --mem-per-cpu=4G"\nsetup = """\nmodule purge\nmodule load python"""\n'
    )
    path.write_text(text.replace("\n", "\r\n"), encoding="utf-8-sig")
    profile = load_profile(path)
    assert (profile.account, profile.walltime) == ("1234", 7200)
    assert profile.setup == ["module purge", "module load python"]
    assert (profile.directives, profile.skip_directives) == (["--mem-per-cpu=4G"], ["--mem"])


def test_workers_share_a_job(write_profile):
    capacity = load_profile(write_profile(cores=32, threads=8, memory="100 GB", jobs=3)).capacity
    assert (capacity.slots, capacity.threads) == (12, 8)
    assert 24e9 < capacity.memory < 25e9


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"partion": "main"}, "Did you mean `partition`"),
        ({"queue": "main"}, "Use `partition`"),
        ({"network": "x"}, "looks like a job file"),
        ({"cores": None}, "`cores` is missing"),
        ({"cores": 0}, "`cores` cannot be 0"),
        ({"jobs": 1.5}, "`jobs` cannot be 1.5"),
        ({"memory": 16}, "with its unit"),
        ({"memory": "2 GB", "cores": 64}, "2 GB of `memory` for a whole job, but its workers need 22.8 GB"),
        ({"walltime": "2:00"}, "HH:MM:SS"),
        ({"walltime": 30}, "HH:MM:SS"),
        ({"walltime": "00:00:20"}, "at least a minute"),
        ({"cores": 6, "threads": 4}, "cannot share"),
        ({"partition": "main\necho hello"}, "one line of text"),
        ({"setup": [1]}, "list of lines"),
        ({"directives": ["--exclusive\necho hello"]}, "must be an option"),
        ({"directives": ["--comment='open"]}, "quote is not closed"),
        ({"directives": ["--exclusive -J mine"]}, "cannot set --job-name"),
        ({"directives": ["--job=mine"]}, "cannot set --job-name"),
        ({"directives": ["-t 10"]}, "writes from `walltime`"),
        ({"directives": ["--mem-per-cpu=2G"]}, 'add "--mem" to `skip_directives`'),
        ({"skip_directives": ["--output"]}, "cannot skip --output"),
    ],
)
def test_mistakes_are_named(write_profile, keys, message):
    path = write_profile(**keys)
    with pytest.raises(InputError, match=message) as caught:
        load_profile(path)
    assert str(path) in str(caught.value)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_load_with_their_optional_lines_too(path, tmp_path):
    lines = path.read_text().splitlines()
    opened = [line[2:] if line.startswith("# ") and line.split()[2:3] == ["="] else line for line in lines]
    (tmp_path / path.name).write_text("\n".join(opened))
    assert load_profile(tmp_path / path.name).capacity == load_profile(path).capacity
