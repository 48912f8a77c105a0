"""Mend what the camera, or an earlier program, did to a frame."""

import numpy as np
from numba import njit

from neurotrail.imaging.filters import blur
from neurotrail.model import Bools, Floats

HOT = 3.0
"""A hot pixel tops its neighbours by this many times their range. No spot is so sharp."""
FILLING_WIDTHS = np.array([0.0, 4.0, 4.0])
LEAST_SATURATED = 4


def clean(frame: np.ndarray, noise: float) -> Floats:
    """Return a frame as a (z, y, x) volume without missing values or hot pixels."""
    volume = np.array(frame, np.float32, order="C", ndmin=3)
    if frame.dtype.kind == "f" and not (known := np.isfinite(volume)).all():
        usual = np.median(volume[known]) if known.any() else np.float32(0)
        sums = blur(np.where(known, volume - usual, 0), FILLING_WIDTHS)
        weights = blur(known.astype(np.float32), FILLING_WIDTHS)
        volume = np.where(known, volume, usual + sums / (weights + 1e-3))
    _remove_hot_pixels(volume, np.float32(5 * noise))
    return volume


def saturated(volume: Floats) -> Bools:
    """Mark the pixels at the camera's limit, which shows as a tie for the highest value."""
    is_top = volume == volume.max()
    return is_top if np.count_nonzero(is_top) >= LEAST_SATURATED else np.zeros_like(is_top)


def round_off_saturation(volume: Floats, widths: Floats) -> Floats:
    """Put a dome on each saturated area, whose flat top would give a ring of spots."""
    if not (is_full := saturated(volume)).any():
        return volume
    depths = blur(is_full.astype(np.float32), widths * (1, 1.5, 1.5))[is_full]
    domed = volume.copy()
    domed[is_full] += 2 * (volume[is_full] - volume.mean()) * depths**2
    return domed


@njit(cache=True)
def _remove_hot_pixels(volume: Floats, least: float) -> None:
    height, length = volume.shape[1:]
    for plane in volume:
        for y in range(height):
            up, down = abs(y - 1), height - 1 - abs(height - 2 - y)
            for x in range(length):
                value = plane[y, x]
                if value - least <= min(plane[up, x], plane[down, x]):
                    continue
                lowest, second, highest = np.inf, -np.inf, -np.inf
                for j in range(max(y - 1, 0), min(y + 2, height)):
                    for i in range(max(x - 1, 0), min(x + 2, length)):
                        if j != y or i != x:
                            other = plane[j, i]
                            second = max(second, min(other, highest))
                            lowest, highest = min(lowest, other), max(highest, other)
                # The brightest neighbour is left out, since it may be hot too.
                if value - second > least + HOT * (second - lowest):
                    plane[y, x] = (second + lowest) / 2
