"""Beginning an extension, and giving it the points that need no computing."""

import shutil
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from dvne.batch.cluster import Capacity
from dvne.batch.extension.kept import Extending, Kept
from dvne.batch.plan import Plan, plan_sweep
from dvne.batch.records.journal import JOURNAL
from dvne.cube.layout import Layout
from dvne.cube.storage.blocks import Record
from dvne.cube.storage.creation import create_store
from dvne.cube.storage.extensions import new_extension_folder, unfinished_extensions
from dvne.cube.storage.reuse import BlockLinker, record_of
from dvne.cube.storage.samples import digest_samples
from dvne.cube.storage.store import Store, is_marked_complete
from dvne.sweep.core import Sweep


def plan_extension(
    sweep: Sweep, cube: Store, capacity: Capacity, block_size: int | None = None
) -> tuple[Extending, Plan]:
    """The sweep with what it can keep, and a plan whose points are those that need new files."""
    unfinished = unfinished_extensions(cube)
    earlier = [store for store in unfinished if not store.damaged_fixed_files()]
    # As when it is opened, a large and complete cube is not read through. Its checksums stay with its chunks.
    thorough = cube.is_small or bool(unfinished) or not is_marked_complete(cube.path)
    extending = Extending(**vars(sweep), kept=Kept.find(sweep, [cube, *earlier], thorough))
    plan = plan_sweep(sweep, capacity, block_size=block_size)
    layout = plan.layout.cut_like(cube.layout)
    if layout is None or (plan.split and layout.block_length > 1):
        return extending, plan
    left = [point for point in plan.left if not extending.is_kept_whole(point)]
    return extending, replace(plan, layout=layout, left=left)


def create_extension(sweep: Extending, cube: Store, layout: Layout) -> Store:
    folder = new_extension_folder(cube.path)
    sweep.kept.save(folder)
    with suppress(FileNotFoundError):
        shutil.copyfile(cube.path / JOURNAL, folder / JOURNAL)
    digest = digest_samples(sweep.samples)
    return create_store(folder, sweep.to_json(), sweep.coordinates, sweep.samples, digest, layout)


def carry_over(sweep: Extending, store: Store, left: Sequence[int]) -> list[int]:
    """Put the points that are kept whole into the extension, and return the others."""
    blocks, unwritten = defaultdict(list), set(left)
    for point in filter(sweep.is_kept_whole, left):
        blocks[store.layout.block_of(point)].append(point)
    linker = BlockLinker(sweep.kept.sources[0].store, store)
    for block, points in blocks.items():
        is_empty = unwritten.issuperset(store.layout.block_points(block))
        if is_empty and (record := _block_of_the_cube(sweep, store, points)):
            numbers = dict(zip(record.points, points, strict=True))
            files = linker.link(record, block)
            store.blocks.save_record(block, Record(points, files, sweep.renumbered(record.remarks, numbers)))
        else:
            store.blocks.write(block, [sweep.with_kept(point) for point in points])
    return [point for point in left if not sweep.is_kept_whole(point)]


def _block_of_the_cube(sweep: Extending, store: Store, points: list[int]) -> Record | None:
    """The record of the cube's block whose chunks hold just these points, each in its right place."""
    cube = sweep.kept.sources[0].store
    sources, olds = zip(*(sweep.kept.points[point] for point in points), strict=True)
    if (
        any(sources)
        or any(cube.header[name] != store.header[name] for name in ("beta", "methods"))
        or any(cube.chunks.get(name, 1) != length for name, length in store.chunks.items())
        or list(map(cube.layout.place_in_block, olds)) != list(map(store.layout.place_in_block, points))
    ):
        return None
    record = record_of(cube, olds[0])
    return record if record.points == list(olds) else None
