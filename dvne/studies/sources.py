"""Where the studies' files come from: the user's data folder, or else a cached download."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

import pooch

from dvne.errors import InputError

VOTEVIEW = "https://voteview.com/static/data/out"
AUTHORS = (
    "https://raw.githubusercontent.com/k-z-m-r/vne-based-edge-rankings/"
    "310f0dcf321d612fb5b801daa7afb96e5a9cd007/data"
)
BRAIN_TOOLBOX = "https://raw.githubusercontent.com/brain-network/bnt/develop/bntdata"

# Only London's address names a commit. The other files can change under their addresses.
LONDON_SHA256 = {
    "road_edge_list.csv": "d689e29e41d22a8d8c99fd00e698d4cb1117f97df0410ddb626685726b48c8df",
    "reduced_metro_edge_list.csv": "a9981515e7873827433d58d0652c4c0c20e8528b7cea879b6ffc268981deedb9",
    "road_coordinates.csv": "d5997ad1fca78bdfecfc52e408a9b0f0d0dea7f829910e63feaa31915f2b211b",
}


@dataclass(frozen=True)
class Source:
    """A public file. In a data folder it is `folder/name`, or just `name`."""

    folder: str
    name: str
    address: str
    sha256: str | None = None


def voteview_source(chamber: str, congress: int, table: str) -> Source:
    """`table` is `votes`, `members` or `rollcalls`."""
    name = f"{chamber[0].upper()}{congress:03d}_{table}.csv"
    return Source(chamber, name, f"{VOTEVIEW}/{table}/{name}")


def london_source(name: str) -> Source:
    return Source("london", name, f"{AUTHORS}/{name}", LONDON_SHA256[name])


def brain_source() -> Source:
    return Source("brain", "Guillon2017.mat", f"{BRAIN_TOOLBOX}/Guillon2017.mat")


def fetch(source: Source, data_dir: Path | None) -> Path:
    """The file in `data_dir` or `DVNE_DATA` if it is there; otherwise in the cache, downloaded if need be."""
    for folder in [Path(each) for each in (data_dir, os.environ.get("DVNE_DATA")) if each]:
        for path in (folder / source.folder / source.name, folder / source.name):
            if path.is_file():
                return path
    cache = Path(pooch.os_cache("dvne")) / "data" / source.folder
    pooch.get_logger().setLevel(logging.WARNING)
    try:
        return Path(pooch.retrieve(source.address, source.sha256, source.name, cache, downloader=_download))
    except (OSError, ValueError) as error:
        place = (data_dir or cache.parent) / source.folder / source.name
        raise InputError(
            f"{source.name} could not be downloaded: {_reason(error)}. "
            f"Get it from {source.address} and save it as {place}."
        ) from error


def _download(address: str, output: str, registry: pooch.Pooch | None) -> None:
    logging.getLogger("dvne").warning("Downloading %s", address)
    pooch.HTTPDownloader(timeout=30, chunk_size=1 << 16)(address, output, registry)
    # A proxy's sign-in page comes with status 200, and would stay in the cache for good.
    with open(output, "rb") as file:
        start = file.read(200).lstrip().lower()
    if not start or start.startswith((b"<!doctype html", b"<html")):
        raise OSError(0, "the server sent a web page or nothing in its place")


def _reason(error: Exception) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code} {response.reason}"
    if not isinstance(error, OSError):
        return "what arrived has the wrong checksum"
    return error.strerror or "the connection failed"
