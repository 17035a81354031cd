"""One run on one store: create or resume it, compute what is missing, and say how it ended."""

import time
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from dvne.batch.cluster import Cluster, Work
from dvne.batch.driver.executor import InProcess
from dvne.batch.driver.faults import describe_os_error
from dvne.batch.driver.loop import Driver
from dvne.batch.driver.stopping import Unfinished, stop_on_signals
from dvne.batch.plan import Plan, check_disk, plan_sweep
from dvne.batch.progress import Progress, engine_note
from dvne.batch.records import journal
from dvne.batch.records.scratch import Scratch
from dvne.batch.resume.matching import existing_cube
from dvne.batch.resume.preparing import resume
from dvne.batch.tasks import Target, execute, warm_up
from dvne.cube.storage.blocks import Survey
from dvne.cube.storage.creation import create_store, empty_store, remove_partial_files
from dvne.cube.storage.lock import Lock
from dvne.cube.storage.replacing import replace_by
from dvne.cube.storage.samples import digest_samples
from dvne.cube.storage.store import OWN_FOLDER, Store
from dvne.engines.solve import warn_of_wait
from dvne.errors import InputError, RunError
from dvne.sweep.core import Sweep
from dvne.units import format_seconds

_MOST_FAILURES_SHOWN = 5


class Run:
    """`is_kept` says whether the user will still have the store afterwards."""

    def __init__(
        self,
        sweep: Sweep,
        out: Path,
        cluster: Cluster,
        progress: Progress,
        block_size: int | None = None,
        is_kept: bool = True,
    ) -> None:
        self._sweep = sweep
        self._out = out
        self._cluster = cluster
        self._progress = progress
        self._block_size = block_size
        self._is_kept = is_kept
        self._lock = Lock(out, progress.note)
        self._store: Store | None = None
        self._survey: Survey | None = None
        self._driver: Driver | None = None

    def fill(
        self, overwrite: bool = False, refuse_finished: bool = False, extend: bool = False
    ) -> tuple[Store, Survey]:
        """The store, complete."""
        try:
            # The workers go first, then the store is put in order, and only then is it unlocked.
            with stop_on_signals(), ExitStack() as locked, self._cluster:
                store, plan = self.prepare(locked, overwrite, refuse_finished, extend)
                if plan:
                    self._compute(store, plan)
            if self._survey is None:
                self._lock.check()
        except KeyboardInterrupt as stop:
            raise self._unfinished(f"Stopped by {str(stop) or 'Ctrl-C'}.", stopped=True) from None
        except OSError as error:
            raise self._unfinished(describe_os_error(error)) from error
        except RunError as error:
            raise self._unfinished(str(error)) from error
        # The survey that the store was marked by, since a second one might not agree with it.
        if not (self._store and self._survey and self._survey.is_complete):
            raise self._unfinished(
                self._failures() or "Some of the store's files were damaged during the run."
            )
        if len(engines := self._survey.remarks.engines) > 1:
            self._progress.note(f"The best engine differed among the points: {', '.join(engines)}.")
        return self._store, self._survey

    def prepare(
        self, locked: ExitStack, overwrite: bool, refuse_finished: bool, extend: bool = False
    ) -> tuple[Store, Plan | None]:
        """Lock the output, and make ready the store to fill: the cube, or its extension. There is no plan if
        nothing is left to compute."""
        out = self._out
        plan = None if existing_cube(out, overwrite, extend) else self._plan(None, None)
        try:
            (out / OWN_FOLDER).mkdir(parents=True, exist_ok=True)
            locked.enter_context(self._lock)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(f"Cannot write {out}: {error.strerror}. Choose another --out.") from None

        # Another run may have come and gone before the lock was ours.
        if existing_cube(out, overwrite):
            capacity = self._cluster.capacity()
            resumed = resume(self._sweep, out, extend, capacity, self._block_size, self._progress)
            self._sweep, store = resumed.sweep, resumed.store
            if resumed.was_complete:
                if refuse_finished and not extend:
                    self._put_in_order(store)
                    raise InputError(f"{out} exists. Choose another --out, or replace it with --overwrite.")
                self._progress.note(f"{out} is already complete.")
            plan = self._plan(store, resumed.left) if resumed.left else None
        else:
            if extend:
                self._progress.note(f"There is no cube at {out} to extend, so all of it is computed.")
            plan = plan or self._plan(None, None)
            empty_store(out)
            sweep, digest = self._sweep, digest_samples(self._sweep.samples)
            store = create_store(out, sweep.to_json(), sweep.coordinates, sweep.samples, digest, plan.layout)
        self._store = store
        locked.callback(self._put_in_order, store)
        return store, plan

    def _plan(self, store: Store | None, left: list[int] | None) -> Plan:
        layout = store.layout if store else None
        plan = plan_sweep(self._sweep, self._cluster.capacity(), layout, left, self._block_size)
        check_disk(plan, self._out, is_new=store is None)
        return plan

    def _compute(self, store: Store, plan: Plan) -> None:
        scratch, per_sample = Scratch(store.path), self._sweep.points_per_sample
        scratch.keep_only(set(plan.left), {point // per_sample for point in plan.left})
        if plan.split and not scratch.schedule(plan.point):
            scratch.begin(plan.point, plan.schedule)
        schedule = scratch.schedule(plan.point) or plan.schedule
        self._progress.note(engine_note(schedule.engine, schedule.reason))
        warn_of_wait(schedule)

        capacity, target = plan.capacity, Target(store.path, store.identity)
        workers = self._cluster.start(plan.work(self._out.absolute()))
        executor = workers or InProcess()
        if not workers:
            capacity = replace(capacity, slots=1, threads=max(capacity.threads, capacity.lone_threads))
        elif plan.split:
            warming = partial(warm_up, plan.point, schedule.engine)
            self._cluster.warm_up(partial(execute, target, 1, warming))

        def watch(work: Work) -> int:
            self._lock.check()
            self._cluster.watch(replace(work, store=self._out.absolute()))
            return self._cluster.window(executor.live_slots())

        journal.record(
            store.path, "run", slots=capacity.slots, threads=capacity.threads, on_dask=bool(workers)
        )
        self._driver = Driver(target, plan, per_sample, self._progress)
        started = time.monotonic()
        with closing(executor):
            self._driver.run(executor, capacity, watch)
        if workers and not self._driver.failures:
            self._progress.note(f"Computed on Dask in {format_seconds(time.monotonic() - started)}.")

    def _put_in_order(self, store: Store) -> None:
        if self._lock.is_lost:
            return
        self._survey = survey = store.survey(thorough=False)
        remove_partial_files(store.path)
        if survey.is_complete:
            Scratch(store.path).remove()
            store.mark(survey)
            if store.is_extension:
                self._store = replace_by(self._out, store)
        elif not store.damaged_fixed_files(thorough=False):
            # The disk may be full, and the store says that it is incomplete as it is.
            with suppress(OSError):
                store.mark(survey)

    def _failures(self) -> str:
        failures = self._driver.failures if self._driver else {}
        if not failures:
            return ""
        lines = [f"{len(failures):,} of {self._sweep.points:,} points failed:"]
        for point in sorted(failures)[:_MOST_FAILURES_SHOWN]:
            lines.append(f"  {self._sweep.describe(point) or 'the network'}: {failures[point]}")
        if len(failures) > _MOST_FAILURES_SHOWN:
            lines.append(f"  and {len(failures) - _MOST_FAILURES_SHOWN:,} more")
        if self._is_kept and self._store:
            folder = self._store.path if self._store.is_extension else self._out
            lines.append(f"The tracebacks are in {folder / journal.JOURNAL}.")
        return "\n".join(lines)

    def _unfinished(self, cause: str, stopped: bool = False) -> Unfinished:
        if not self._is_kept:
            advice = "Nothing was kept. A run with --out CUBE.zarr can be resumed."
        elif self._store is None:
            advice = "Run the same command to try again."
        else:
            done = len(self._store.survey(thorough=False).done)
            name = (
                f"The values in {self._out} are safe. Its extension"
                if self._store.is_extension
                else self._out
            )
            advice = (
                f"{name} has {done:,} of {self._sweep.points:,} points, and finished tasks are kept. "
                "To resume, run the same command again (without --overwrite)."
            )
        return Unfinished(f"{cause}\n{advice}", stopped, bool(self._driver and self._driver.progressed))
