"""Importing this keeps Zarr from ending a successful command with a traceback.

At exit, Zarr gives its event loop 0.2 s to stop and then closes it, which raises if a busy machine has not
yet let the loop's thread run. Exit handlers run in reverse, so this one comes first, and waits longer.
"""

import atexit

import zarr.core.sync as zarr_sync


@atexit.register
def _stop_event_loop() -> None:
    # These names are Zarr's own, and hold None until it has been used.
    loop, thread = (getattr(zarr_sync, name, [None])[0] for name in ("loop", "iothread"))
    if loop and thread:
        loop.call_soon_threadsafe(loop.stop)
        thread.join(30)
