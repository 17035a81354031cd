"""One run at a time on a store.

File locks are off on many cluster file systems, so the lock is a file whose holder keeps touching it. A new
holder creates the next number exclusively, so that two runs cannot both take over from a dead one. It then
closes the inboxes of earlier runs, so that one that only seemed dead can no longer add to the store.
"""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from dvne.cube.storage.caches import insisting, names_in, refresh
from dvne.cube.storage.files import read_json
from dvne.cube.storage.inbox import close_inboxes
from dvne.cube.storage.store import OWN_FOLDER
from dvne.errors import InputError, RunError

LOCK_PREFIX = "lock-"

BEAT_SECONDS = 2.0
# A holder on another host is dead after this long without a beat.
SILENCE_SECONDS = 20.0
# A lock this old needs no watching, however far apart the hosts' clocks may be.
_ANCIENT_SECONDS = 600.0


@dataclass(frozen=True)
class Holder:
    """The run that wrote a lock file. `fields` is empty if it has not finished doing so."""

    file: Path
    fields: dict[str, Any]

    def __str__(self) -> str:
        if not self.fields:
            return "a run"
        job = f", in SLURM job {self.fields['job']}" if self.fields.get("job") else ""
        return f"process {self.fields['pid']} on {self.fields['host']}{job}"

    def last_beat(self) -> float | None:
        refresh(self.file)
        try:
            # Opening makes NFS ask the server.
            with insisting(lambda path: path.open("rb"), self.file) as file:
                return os.fstat(file.fileno()).st_mtime
        except FileNotFoundError:
            return None

    def is_alive(self) -> bool | None:
        """None if only its beats can tell."""
        if self.fields.get("machine") != _machine():
            beat = self.last_beat()
            return False if beat is None or time.time() - beat > _ANCIENT_SECONDS else None
        try:
            process = psutil.Process(self.fields["pid"])
            is_same = abs(process.create_time() - self.fields["started"]) < 2
            return is_same and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False
        except psutil.AccessDenied:
            return None

    def beats(self) -> bool:
        """Watch for a beat, which needs no common clock."""
        first = self.last_beat()
        end = time.monotonic() + SILENCE_SECONDS
        while first is not None and time.monotonic() < end:
            time.sleep(BEAT_SECONDS / 8)
            if (beat := self.last_beat()) != first:
                return beat is not None
        return False


def running_holder(store: Path) -> Holder | None:
    """The run that seems to be at work on a store, judged without waiting."""
    for holder in _holders(store).values():
        alive = holder.is_alive()
        if alive or (alive is None and time.time() - (holder.last_beat() or 0) < 3 * SILENCE_SECONDS):
            return holder
    return None


def release_job(store: Path, job_id: str) -> None:
    """Take the lock from an earlier start of this SLURM job, which may live on a node that is cut off."""
    for holder in _holders(store).values():
        if holder.fields.get("job") == job_id:
            holder.file.unlink(missing_ok=True)


class Lock:
    """Held inside a `with` block. `note` is told when taking it means a wait."""

    def __init__(self, store: Path, note: Callable[[str], None]) -> None:
        self._store = store
        self._note = note
        self._fields = {
            "host": socket.gethostname(),
            "machine": _machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
            "job": os.environ.get("SLURM_JOB_ID"),
            "token": uuid.uuid4().hex,
        }
        self._released = threading.Event()
        self._lost = False
        self._is_held = False

    def __enter__(self) -> "Lock":
        holders = _holders(self._store)
        for holder in holders.values():
            alive = holder.is_alive()
            if alive is None:
                self._note(f"{self._store} is locked by {holder}. Watching whether it is still alive.")
                alive = holder.beats()
            if alive:
                raise self._refusal(str(holder))
        self._file = self._store / OWN_FOLDER / f"{LOCK_PREFIX}{max(holders, default=0) + 1}"
        try:
            with self._file.open("x") as file:
                json.dump(self._fields, file)
        except FileExistsError:
            raise self._refusal("a run that has just started") from None
        except BaseException:
            self._file.unlink(missing_ok=True)
            raise
        for holder in holders.values():
            holder.file.unlink(missing_ok=True)
        # A run that came and went while this one watched has let the numbers start again.
        if len(_holders(self._store)) > 1:
            self._file.unlink()
            raise self._refusal("a run that has just started")
        close_inboxes(self._store / OWN_FOLDER)
        self._is_held = True
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._released.set()
        with suppress(OSError):
            if not self.is_lost:
                self._file.unlink()
        self._is_held = False

    @property
    def is_lost(self) -> bool:
        """Asked of the file each time, since a process cannot know for how long it was frozen."""
        if self._is_held and not self._lost:
            with suppress(OSError):
                self._lost = not self._is_ours()
        return self._lost

    def check(self) -> None:
        if self.is_lost:
            raise RunError(
                f"{self._store} was removed, or another run took it over while this one was frozen."
            )

    def _beat(self) -> None:
        while not self._lost and not self._released.wait(BEAT_SECONDS):
            with suppress(OSError):
                if self._is_ours():
                    os.utime(self._file)

    def _is_ours(self) -> bool:
        return read_json(self._file) == self._fields

    def _refusal(self, holder: str) -> InputError:
        return InputError(
            f"{self._store} is in use by {holder}. Wait for that run, stop it, or use another --out."
        )


def _holders(store: Path) -> dict[int, Holder]:
    files = [
        store / OWN_FOLDER / name for name in names_in(store / OWN_FOLDER) if name.startswith(LOCK_PREFIX)
    ]
    numbered = {file.name.removeprefix(LOCK_PREFIX): file for file in files}
    return {int(n): Holder(file, read_json(file) or {}) for n, file in numbered.items() if n.isdigit()}


def _machine() -> str:
    """Process numbers mean the same wherever this is equal. Containers can share a host name."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()
