"""A private SLURM, as its administrator sees it."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[4] / "cluster" / "private-slurm"
NODES = ("node1", "node2", "node3")
PATIENCE_SECONDS = 600


def wait_for(condition, pause=0.5):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)
    return value


class Site:
    """Here `shared` is the folder as its server holds it. Each host sees it through its own cache."""

    def __init__(self, folder):
        self.folder = folder
        self.shared = folder / "shared"
        self._harmed = set()

    def on(self, host):
        """What to put before a command."""
        return [str(SCRIPT), "on", str(self.folder), host]

    def call(self, *command, host="head", check=True):
        done = subprocess.run([*self.on(host), *map(str, command)], capture_output=True, text=True, cwd="/")
        assert not (check and done.returncode), done.stderr
        return done.stdout.strip()

    def act(self, action, node):
        """`kill`, `boot`, `cut` or `mend`."""
        self._harmed.add(node)
        subprocess.run([SCRIPT, action, self.folder, node], check=True, cwd="/")

    def give_up(self, node):
        """As SLURM does when a node has been silent for long enough."""
        self.call("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=Not responding")

    def restore(self):
        """Every node up, and an empty queue."""
        for node in self._harmed:
            self.act("boot", node)
            self.act("mend", node)
        self._harmed = set()
        self.call("scancel", f"--user={os.getuid()}")

        def is_idle():
            states = self.call("sinfo", "--noheader", "--partition=main", "--format=%T %N").splitlines()
            # SLURM may give a node up even after it is back.
            for nodes in [line.split()[1] for line in states if line.startswith("down")]:
                self.call("scontrol", "update", f"NodeName={nodes}", "State=RESUME", check=False)
            return states == ["idle node[1-3]"]

        wait_for(is_idle, pause=1)


@contextmanager
def running_site():
    """The form with several hosts. It ends with a pipe from this process, so it cannot be left behind."""
    command = [SCRIPT, "run", "sh", "-c", 'echo "$SHARED"; read -r _']
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd="/"
    ) as holder:
        shared = holder.stdout.readline().strip()
        assert shared, "the cluster did not start"
        yield Site(Path(shared).parent)
