"""Making a store ready to go on with, and foreseeing what that would leave to do."""

from dataclasses import dataclass
from pathlib import Path

from dvne.batch.cluster import Capacity
from dvne.batch.conversion import extending_sweep
from dvne.batch.extension.carrying import carry_over, create_extension, plan_extension
from dvne.batch.plan import Plan, check_disk, plan_sweep
from dvne.batch.progress import Progress
from dvne.batch.resume.matching import continuation, existing_cube
from dvne.cube.storage.blocks import Survey
from dvne.cube.storage.creation import clear_unfinished, create_store
from dvne.cube.storage.replacing import finish_replacing
from dvne.cube.storage.store import Store
from dvne.errors import RunError
from dvne.sweep.core import Sweep


@dataclass(frozen=True)
class Resumption:
    """The `store` to fill is the cube or its extension, and `left` are the points of `sweep` to compute."""

    sweep: Sweep
    store: Store
    left: list[int]
    was_complete: bool = False


def resume(
    asked: Sweep, out: Path, extend: bool, capacity: Capacity, block_size: int | None, progress: Progress
) -> Resumption:
    """Go on from the cube at `out`, whose lock the caller holds."""
    finish_replacing(out)
    cube = Store.open(out)
    sweep, store = continuation(asked, cube, out, extend)
    if store is None:
        extending, plan = plan_extension(sweep, cube, capacity, block_size)
        check_disk(plan, out, is_new=False)
        progress.note(
            f"Extending {out} to {sweep.points:,} point{'s' * (sweep.points > 1)}: {extending.summary()}."
        )
        store, left = create_extension(extending, cube, plan.layout), list(range(sweep.points))
    else:
        survey = store.survey()
        if store is cube and survey.is_complete:
            return Resumption(sweep, cube, [], was_complete=True)
        name = out if store is cube else f"the extension of {out}"
        store, left = _repaired(store, survey, sweep, progress), survey.left
        progress.note(f"Resuming {name}: {len(survey.done):,} of {sweep.points:,} points are done.")
    if not store.is_extension:
        return Resumption(sweep, store, left)
    extending = extending_sweep(store)
    return Resumption(extending, store, carry_over(extending, store, left))


def _repaired(store: Store, survey: Survey, sweep: Sweep, progress: Progress) -> Store:
    """The store, with what is damaged made again or left to be computed."""
    if survey.damaged_files:
        more = len(survey.damaged_files) - 1
        progress.note(
            f"Damaged, and made again: {survey.damaged_files[0]}" + (f" and {more:,} more." if more else ".")
        )
    if store.damaged_fixed_files():
        if not sweep.coordinates:
            raise RunError("Only the job's own inputs can repair that. Submit or run the job itself.")
        store = create_store(
            store.path, store.header, sweep.coordinates, sweep.samples, store.digest, store.layout
        )
    clear_unfinished(store, survey)
    return store


def plan_run(
    asked: Sweep, out: Path, capacity: Capacity, overwrite: bool, extend: bool
) -> tuple[Plan | None, bool]:
    """The plan, or None if there is nothing to compute; and whether the store is new. Nothing is written."""
    cube = existing_cube(out, overwrite, extend)
    if cube is None:
        return plan_sweep(asked, capacity), True
    sweep, store = continuation(asked, cube, out, extend)
    if store is cube:
        layout, left = cube.layout, cube.survey().left
    else:
        if store is None:
            extending, whole = plan_extension(sweep, cube, capacity)
            layout, left = whole.layout, list(whole.left)
        else:
            extending, layout, left = extending_sweep(store), store.layout, store.survey().left
        sweep, left = extending, [point for point in left if not extending.is_kept_whole(point)]
    return plan_sweep(sweep, capacity, layout, left) if left else None, False
