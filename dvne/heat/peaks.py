"""The peaks of a specific heat curve."""

from collections.abc import Sequence

import numpy as np

from dvne.heat.spectrum import Spectrum

# A peak rises above the valleys on both sides by this share of its own height.
PROMINENCE = 0.1
# A bump under this share of the curve's greatest value is no peak, however well it stands out.
_LEAST_HEIGHT = 0.01
# The sharpest peak is about 1 / ln N wide in ln β.
_POINTS_A_DECADE = 40
_DIGITS = 4


def find_peaks(
    spectra: Sequence[Spectrum], least: float, greatest: float, prominence: float = PROMINENCE
) -> np.ndarray:
    """The β, ascending and to four digits, at which the mean specific heat of these spectra has a peak."""

    def heat(beta: np.ndarray) -> np.ndarray:
        return np.mean([spectrum.curve(beta)[1:] for spectrum in spectra], axis=0)

    beta = np.geomspace(least, greatest, 3 + int(_POINTS_A_DECADE * np.log10(greatest / least)))
    values, errors = heat(beta)
    peaks = []
    for top in 1 + np.flatnonzero((values[:-2] < values[1:-1]) & (values[1:-1] >= values[2:])):
        height = values[top]
        rise = height - max(_valley(values[top::-1]), _valley(values[top:]))
        if rise >= max(prominence * height, 10 * errors[top]) and height >= _LEAST_HEIGHT * values.max():
            near = beta[top - 1 : top + 2]
            for _ in range(4):
                finer = np.geomspace(near[0], near[-1], 33)
                near = finer[heat(finer)[0][1:-1].argmax() :][:3]
            peaks.append(float(f"{near[1]:.{_DIGITS}g}"))
    return np.array(peaks)


def _valley(values: np.ndarray) -> float:
    """The lowest point before the curve rises above its first value, or ends."""
    higher = np.flatnonzero(values > values[0])
    return values[: higher[0] if len(higher) else None].min()
