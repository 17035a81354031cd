"""Readers on a host whose mount has cached what is no longer true."""

import json
import subprocess
import sys
import zlib

import numpy as np
import pytest

from dvne.batch.records.array_file import write_arrays
from dvne.cube.storage.files import write_json, written_atomically

pytestmark = pytest.mark.slurm

READER = """
import json, sys
from pathlib import Path
from dvne.batch.records.array_file import load_arrays
from dvne.cube.storage import caches
from dvne.cube.storage.files import is_intact, read_json

caches.PATIENCE_SECONDS = 0
folder = Path(sys.argv[1])
names = "untouched", "new", "deep", "grown.json", "grown.bytes", "grown.arrays"
[(folder / name).exists() for name in names]
print(flush=True)
checksum = json.loads(input())
print(json.dumps({
    "is_stale": not (folder / "untouched").exists(),
    "json": read_json(folder / "grown.json"),
    "is_intact": is_intact(folder / "grown.bytes", checksum),
    "length": len(load_arrays(folder / "grown.arrays")["x"]),
    "exists": caches.exists(folder / "new"),
    "deep": read_json(folder / "deep" / "er.json"),
}))
"""


def test_no_stale_answer_is_believed_and_none_is_waited_out(site, tmp_path):
    folder = site.shared / tmp_path.name
    folder.mkdir()

    def write(size):
        write_json(folder / "grown.json", {"x": [0] * size})
        (folder / "grown.bytes").write_bytes(bytes(size))
        with written_atomically(folder / "grown.arrays") as file:
            write_arrays(file, {"x": np.zeros(size)})

    write(1)
    command = [*site.on("node1"), sys.executable, "-c", READER, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
        reader.stdout.readline()
        write(3)
        (folder / "deep").mkdir()
        for name in ("untouched", "new", "deep/er.json"):
            write_json(folder / name, 1)
        seen = json.loads(reader.communicate(json.dumps([3, zlib.crc32(bytes(3))]))[0])
    assert seen == {
        "is_stale": True,
        "json": {"x": [0, 0, 0]},
        "is_intact": True,
        "length": 3,
        "exists": True,
        "deep": 1,
    }
