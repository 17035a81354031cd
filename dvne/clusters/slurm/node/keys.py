"""TLS keys made for one run. A Dask scheduler or worker runs any code for whoever it lets in."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed.security import Security

from dvne.errors import InputError


@contextmanager
def new_keys(folder: Path) -> Iterator[Security]:
    """A key and its certificate in `folder`, which only this user can read and which goes at the end."""
    made = Security.temporary()
    folder.mkdir(mode=0o700)
    try:
        for name, text in (("key.pem", made.tls_worker_key), ("certificate.pem", made.tls_worker_cert)):
            file = folder / name
            file.touch(mode=0o600)
            if file.stat().st_mode & 0o077:
                raise InputError(
                    f"The file system of {folder} ignores permissions, so others could read the run's key. "
                    "Choose an --out on another file system."
                )
            file.write_text(text)
        yield load_keys(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def load_keys(folder: Path) -> Security:
    """Each end must prove that it holds the one key."""
    key, certificate = str(folder / "key.pem"), str(folder / "certificate.pem")
    files = {"tls_ca_file": certificate}
    for role in ("client", "scheduler", "worker"):
        files |= {f"tls_{role}_key": key, f"tls_{role}_cert": certificate}
    return Security(require_encryption=True, **files)
