import itertools
import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dvne.cube.layout import CHUNK_VALUES, Layout
from dvne.cube.variables import VARIABLES


def layout_of(items, betas, methods, lengths):
    names = ("subject", "replicate", "chi", "omega")
    axes = [
        {"name": n, "values": range(k), "is_dimension": k > 1}
        for n, k in zip(names, lengths, strict=True)
        if k
    ]
    header = {"dimension": "edge", "item_count": items, "beta": range(betas), "methods": range(methods)}
    return Layout.of(header | {"method_is_dimension": methods > 1, "axes": axes})


@given(
    st.sampled_from([1, 50, 30_000, 700_000]),
    st.integers(1, 45),
    st.integers(1, 2),
    st.lists(st.integers(0, 4), min_size=4, max_size=4),
    st.integers(1, 300),
)
def test_blocks_take_each_point_and_each_value_once(items, betas, methods, lengths, most):
    layout = layout_of(items, betas, methods, lengths).packed(most)
    blocks = [layout.block_points(block) for block in range(layout.blocks)]
    assert list(itertools.chain(*blocks)) == list(range(layout.points))
    assert max(map(len, blocks)) == layout.block_length <= most
    assert math.prod(layout.chunks.values()) <= CHUNK_VALUES

    files = [file for block in range(layout.blocks) for file in layout.block_files(block)]
    assert len(set(files)) == len(files) == layout.chunk_files
    for block, points in enumerate(blocks):
        regions = [region for _, region in layout.block_chunks(VARIABLES[0], block)]
        assert (
            sum(math.prod(map(len, each.values())) for each in regions) == len(points) * layout.point_values
        )
        assert all(place in regions[0][name] for p in points for name, place in layout.place(p).items())


def test_chunks_suit_one_beta_and_one_edge():
    layout = layout_of(1_000_000, 41, 1, [0, 0, 11, 0]).packed(1)
    regions = [region for _, region in layout.block_chunks(VARIABLES[0], 0)]
    for name in ("beta", "item"):
        assert np.mean([0 in region[name] for region in regions]) <= 0.25
