"""The promise of accuracy, as assertions."""

import numpy as np


def assert_within_promise(result, truth, resolution=0.0):
    allowed = 1e-7 * np.abs(truth) + result.noise_floor[:, None] + resolution
    excess = np.abs(result.delta_entropy - truth) - allowed
    assert (excess <= 0).all(), (
        f"(method, change, β) {np.unravel_index(excess.argmax(), excess.shape)} is off"
    )


def assert_agree(first, second):
    """Also that the floors are low enough for the comparison to mean something."""
    floor = first.noise_floor + second.noise_floor
    assert (floor <= 1e-6 * np.abs(second.delta_entropy).max(axis=1)).all()
    assert_within_promise(first, second.delta_entropy, second.noise_floor[:, None])
    np.testing.assert_allclose(first.entropy, second.entropy, rtol=1e-9)
