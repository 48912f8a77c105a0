"""The grid on which spike times lie.

Bins must hold a whole number of the clock's ticks. Times saved in whole milliseconds and counted
in 0.4 ms bins would fill some bins and leave others empty, and every full bin would be a peak.
"""

import numpy as np

from neurotrail.model import Floats

SLOWEST_HZ, FASTEST_HZ = 100.0, 50_000.0
LONGEST_LAG_S = 0.1
RESOLUTION_S = 2e-6
SPECTRUM_POINTS = 2**20
FEWEST_LAGS, MOST_LAGS = 100, 20_000
ON_GRID = 0.6  # the mean cosine of the lags' phases: 1 on a grid, 0 off it


def tick_s(times_s: Floats, sample_rate_hz: float | None) -> float:
    """Return the spacing of the grid of (spikes,) ascending times, or 0 if there is none.

    The times outrank the sampling rate, because they may have been rounded when they were saved.
    """
    stated_s = 1 / sample_rate_hz if sample_rate_hz else 0.0
    found_s = _grid_s(_lags_s(times_s))
    return found_s if found_s > 1.01 * stated_s else stated_s


def coarse_step_s(times_s: Floats) -> float:
    """Return the least gap of ascending times if the short gaps are its multiples, or else 0.

    This finds the grid of frames or bins, which may be too slow for `tick_s`.
    """
    gaps_s = np.diff(times_s[:MOST_LAGS])
    gaps_s = np.sort(gaps_s[gaps_s > RESOLUTION_S])
    steps = gaps_s[: len(gaps_s) // 2] / gaps_s[:1]
    is_grid = len(steps) and np.cos(2 * np.pi * steps).mean() > ON_GRID
    return float(gaps_s[0]) if is_grid else 0.0


def _lags_s(times_s: Floats) -> Floats:
    """Time differences of many lengths, however dense the spikes are."""
    starts_s = times_s[:: len(times_s) // MOST_LAGS + 1]
    waits_s = np.random.default_rng(0).uniform(0.002, 0.04, len(starts_s))
    ends = np.searchsorted(times_s, starts_s + waits_s)
    lags_s = times_s[ends[ends < len(times_s)]] - starts_s[ends < len(times_s)]
    return lags_s[lags_s < LONGEST_LAG_S]


def _grid_s(lags_s: Floats) -> float:
    if len(lags_s) < FEWEST_LAGS:
        return 0.0
    histogram = np.bincount(np.rint(lags_s / RESOLUTION_S).astype(int))
    fit = np.fft.rfft(histogram, SPECTRUM_POINTS).real / len(lags_s)
    rates_hz = np.fft.rfftfreq(SPECTRUM_POINTS, RESOLUTION_S)
    fitting = (fit > ON_GRID) & (rates_hz >= SLOWEST_HZ) & (rates_hz <= FASTEST_HZ)
    if not fitting.any():
        return 0.0
    lowest = fitting & (rates_hz < 1.2 * rates_hz[fitting][0])  # the rest are harmonics
    ticks = np.rint(lags_s * rates_hz[lowest][fit[lowest].argmax()])
    return round(float(lags_s @ ticks / (ticks @ ticks)), 10)
