import hashlib
import socket
from dataclasses import replace

import pytest

from dvne.errors import InputError
from dvne.studies.sources import LONDON_SHA256, Source, brain_source, fetch, london_source, voteview_source


def test_a_file_is_downloaded_once(site):
    site.put("votes/H005_votes.csv", b"a,b\n")
    source = voteview_source("house", 5, "votes")
    assert fetch(source, None).read_bytes() == fetch(source, None).read_bytes() == b"a,b\n"
    assert site.asked == ["/votes/H005_votes.csv"]


@pytest.mark.parametrize("place", ["brain/Guillon2017.mat", "Guillon2017.mat"])
def test_the_data_folder_comes_first(site, tmp_path, place):
    site.put("Guillon2017.mat", b"theirs")
    (tmp_path / place).parent.mkdir(exist_ok=True)
    (tmp_path / place).write_bytes(b"mine")
    assert fetch(brain_source(), tmp_path).read_bytes() == b"mine"
    assert not site.asked


def test_what_the_data_folder_lacks_is_downloaded_elsewhere(site, tmp_path):
    site.put("Guillon2017.mat", b"theirs")
    assert fetch(brain_source(), tmp_path).read_bytes() == b"theirs"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (None, "404"),
        (b"1,2\n", "wrong checksum"),
        (b"\n<!DOCTYPE html><p>Sign in", "web page"),
        (b"", "nothing"),
    ],
)
def test_a_bad_download_is_explained_and_not_kept(site, tmp_path, content, reason):
    source = london_source("road_edge_list.csv")
    if content is not None:
        site.put(source.name, content)
    with pytest.raises(InputError, match=reason) as caught:
        fetch(source, tmp_path)
    assert f"{source.address} and save it as {tmp_path / 'london' / source.name}" in str(caught.value)
    assert not [path for path in site.cache.rglob("*") if path.is_file()]


def test_offline_the_advice_works(site):
    # A port of our own that is bound but does not listen refuses connections.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        source = replace(brain_source(), address=f"http://127.0.0.1:{closed.getsockname()[1]}/x.mat")
        with pytest.raises(InputError, match="the connection failed") as caught:
            fetch(source, None)
        place = site.cache / "data" / "brain" / "Guillon2017.mat"
        assert str(caught.value).endswith(f"save it as {place}.")
        place.parent.mkdir(parents=True, exist_ok=True)
        place.write_bytes(b"by hand")
        assert fetch(source, None) == place


def test_the_checksums_are_those_of_the_papers_files(site, data_dir):
    for name, checksum in LONDON_SHA256.items():
        site.put(name, (data_dir / "london" / name).read_bytes())
        assert hashlib.sha256(fetch(london_source(name), None).read_bytes()).hexdigest() == checksum


def test_a_file_is_found_in_the_folder_that_the_environment_names(tmp_path, monkeypatch):
    (tmp_path / "london").mkdir()
    (tmp_path / "london" / "roads.csv").write_text("1,2")
    monkeypatch.setenv("DVNE_DATA", str(tmp_path))
    assert fetch(Source("london", "roads.csv", address=""), None) == tmp_path / "london" / "roads.csv"
