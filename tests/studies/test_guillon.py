import numpy as np
import pytest
import scipy.io

from dvne.errors import InputError
from dvne.studies.guillon import read_guillon


def test_it_reads_what_the_authors_notebook_reads(tmp_path, write_brains):
    write_brains(path := tmp_path / "brains.mat")
    subjects = read_guillon(path, "AD", ["alpha2", "delta"])
    assert list(subjects) == ["AD01", "AD02", "AD03"]
    expected = scipy.io.loadmat(path)["AD"][0, 1][3][0, 3]
    np.fill_diagonal(expected, 0)
    np.testing.assert_array_equal(subjects["AD02"]["alpha2"], expected)


@pytest.mark.parametrize(("controls", "count"), [("HC", 3), ("Controls", 1)])
def test_the_healthy_are_found_under_any_name(tmp_path, write_brains, controls, count):
    matrices = write_brains(path := tmp_path / "brains.mat", ("AD", controls), count)
    subjects = read_guillon(path, "healthy", ["theta"])
    assert len(subjects) == count
    assert subjects[f"{controls}01"]["theta"][0, 1] == matrices[controls][0, 1, 0, 1]


@pytest.mark.parametrize(
    ("variables", "diagnosis", "band", "message"),
    [
        (("AD", "HC"), "AD", "alpha", "from delta, theta, alpha1, alpha2, beta1, beta2, gamma"),
        (("AD", "HC"), "MCI", "delta", "--diagnosis from AD, HC"),
        (("AD", "HC", "MCI"), "healthy", "delta", "--diagnosis from AD, HC, MCI"),
        ((), "healthy", "delta", "no subjects"),
    ],
)
def test_it_names_the_choices(tmp_path, write_brains, variables, diagnosis, band, message):
    write_brains(path := tmp_path / "brains.mat", variables)
    with pytest.raises(InputError, match=message):
        read_guillon(path, diagnosis, [band])


def test_another_matlab_file_is_refused(tmp_path):
    scipy.io.savemat(path := tmp_path / "other.mat", {"A": np.eye(3)})
    with pytest.raises(InputError, match="no `frequencyBands`"):
        read_guillon(path, "healthy", ["delta"])
