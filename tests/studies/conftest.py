import functools
import http.server
import threading
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pooch
import pytest
import scipy.io

from dvne.studies import sources


@dataclass
class Site:
    """Serves the files in `root`, and lists the paths that were asked for."""

    root: Path
    cache: Path
    asked: list = field(default_factory=list)

    def put(self, name, content):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_bytes(content)


@pytest.fixture(autouse=True)
def site(tmp_path_factory, monkeypatch):
    """In every test here, all public addresses lead to this loopback server, and the cache is empty."""
    site = Site(tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("cache"))

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            site.asked.append(self.path)
            super().do_GET()

    with http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=site.root)) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        for name in ("VOTEVIEW", "AUTHORS", "BRAIN_TOOLBOX"):
            monkeypatch.setattr(sources, name, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(pooch, "os_cache", lambda _: site.cache)
        yield site
        server.shutdown()
        thread.join()


@pytest.fixture
def write_chamber():
    """Writes VoteView's three files, from each member's party and cast codes. None is a missing record."""

    def write(folder, members, chamber="House", congress=5):
        folder.mkdir(parents=True, exist_ok=True)
        listed = ["congress,chamber,icpsr,party_code,bioname", f"{congress},President,99,100,PRESIDENT"]
        votes = ["congress,chamber,rollnumber,icpsr,cast_code", f"{congress},{chamber},1,99.0,1.0"]
        for icpsr, (name, party, codes) in enumerate(members, 100):
            listed.append(f'{congress},{chamber},{icpsr},{party},"{name}"')
            cast = [(call, code) for call, code in enumerate(codes, 1) if code is not None]
            votes += [f"{congress},{chamber},{call},{icpsr}.0,{code}" for call, code in cast]
        days = np.datetime64("1797-05-01") + np.arange(len(members[0][2]))
        calls = ["rollnumber,date", *(f"{call},{day}" for call, day in enumerate(days, 1))]
        for table, lines in (("members", listed), ("votes", votes), ("rollcalls", calls)):
            (folder / f"{chamber[0]}{congress:03d}_{table}.csv").write_text("\n".join(lines) + "\n")
        return folder

    return write


@pytest.fixture
def write_brains():
    """Writes a small synthetic file in the layout of Guillon2017.mat. Returns each variable's matrices."""

    def write(path, variables=("AD", "HC"), subjects=3, regions=12):
        names = [r"\delta", r"\theta", r"\alpha_{1}", r"\alpha_{2}", r"\beta_{1}", r"\beta_{2}", r"\gamma"]
        bands = np.array([[(name, np.array([2, 4])) for name in names]], [("name", "O"), ("interval", "O")])
        contents, matrices = {"frequencyBands": bands}, {}
        for seed, variable in enumerate(variables):
            halves = np.random.default_rng(seed).random((subjects, len(names), regions, regions))
            matrices[variable] = halves + halves.swapaxes(2, 3)
            people = np.empty((1, subjects), [(name, "O") for name in ("id", "sex", "age", "anything")])
            for subject in range(subjects):
                cells = np.empty((1, len(names)), object)
                cells[0, :] = list(matrices[variable][subject])
                people[0, subject] = ("x", "F", 70, cells)
            contents[variable] = people
        path.parent.mkdir(parents=True, exist_ok=True)
        scipy.io.savemat(path, contents)
        return matrices

    return write
