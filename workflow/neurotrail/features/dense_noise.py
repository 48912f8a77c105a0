"""The receptive field, from the response to a flickering checkerboard."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from neurotrail.features.extractor import Cell, Extractor, Needs, Parameter
from neurotrail.features.gaussian import fit_gaussian
from neurotrail.features.sta import weighted_windows
from neurotrail.model import Floats
from neurotrail.model.features import Values
from neurotrail.model.stimulus import Stimulus

LEAST_LAGS = 16
POOL_CHECKS = 1.0
NEARBY_CHECKS = 2
# On fewer checks, none lie outside the field to measure the noise by.
LEAST_CHECKS = 9
SD_PER_MAD = 1.4826


@dataclass(frozen=True)
class _Screen:
    """A movie as (frames, rows, columns) arrays with a mean of 0 in each check.

    Attributes:
        contrast: The movie itself, with a standard deviation of 1.
        pooled: The contrast, pooled over the neighbouring checks.
        strength: The size of the pooled contrast whatever its sign, likewise standardised.
    """

    contrast: Floats
    pooled: Floats
    strength: Floats


@dataclass(frozen=True)
class _Peak:
    """The highest point of an average, and its height in standard deviations of the noise."""

    lag: int
    place: tuple[int, int]
    quality: float


def measure_receptive_field(
    cell: Cell, *, min_spikes: int, min_quality: float, max_lag_s: float
) -> Values:
    """Find the receptive field in the average before a spike, or else in the variance."""
    lags = max(LEAST_LAGS, math.ceil(max_lag_s * cell.frames.rate_hz))
    weights, spike_count = _weights(cell, lags)
    if spike_count < min_spikes or cell.movie[0].size < LEAST_CHECKS:
        return {"spike_count": spike_count}
    screen = _screen(cell.stimulus)
    average = _average(weights, screen.contrast, lags)
    peak = max(_peak(np.abs(average)), _peak(np.abs(_pool(average))), key=lambda p: p.quality)
    if peak.quality >= min_quality:
        field, course = _separate(average, peak)
        polarity = "ON" if course[np.abs(course).argmax()] > 0 else "OFF"
    else:
        # Bright and dark drive an ON-OFF cell alike, and cancel in its average.
        average = _average(weights, screen.strength, lags)
        linear_quality, peak = peak.quality, _peak(average)
        if peak.quality < min_quality:
            quality = max(linear_quality, peak.quality)
            return {"spike_count": spike_count, "responsive": False, "quality": quality}
        field, course = _unsigned_field(weights, screen, peak), average[:, *peak.place]
        polarity = "ON_OFF"
    lags_ms = np.arange(lags) * 1e3 / cell.frames.rate_hz
    return _shape(field, peak) | {
        "spike_count": spike_count,
        "responsive": True,
        "quality": peak.quality,
        "polarity": polarity,
        "latency_ms": float(lags_ms[np.abs(course).argmax()]),
        "map": (field / np.abs(field).max()).astype(np.float32),
        "time_course": course.astype(np.float32),
        "lags_ms": lags_ms,
    }


def _weights(cell: Cell, lags: int) -> tuple[Floats, int]:
    """Return each movie frame's share of the spikes of all trials, less an even share."""
    per_frame = cell.frames.counts(cell.spikes)
    counts, showings = np.zeros((2, len(cell.movie)))
    offsets = np.resize(cell.stimulus.trial_starts, len(cell.trials))
    for start, offset in zip(cell.movie_starts, offsets, strict=True):
        shown = per_frame[start + offset :][: cell.stimulus.trial_length_frame]
        counts[offset : offset + len(shown)] += shown
        showings[offset : offset + len(shown)] += 1
    counts[: lags - 1] = showings[: lags - 1] = 0  # their past is not in the movie
    total = int(counts.sum())
    return (counts / total - showings / showings.sum() if total else counts), total


@lru_cache(maxsize=1)
def _screen(stimulus: Stimulus) -> _Screen:
    contrast = _standardised(np.asarray(stimulus.movie, np.float32))
    pooled = _pool(contrast)
    return _Screen(contrast, pooled, _standardised(np.abs(pooled)))


def _standardised(movie: Floats) -> Floats:
    centred = movie - movie.mean(0, np.float64).astype(np.float32)
    spread = centred.std(0)
    return np.divide(centred, spread, out=centred, where=spread > 0)


def _pool(movie: Floats) -> Floats:
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(movie, (0, POOL_CHECKS, POOL_CHECKS), mode="constant")


def _average(weights: Floats, movie: Floats, lags: int) -> Floats:
    """Return the (lags, rows, columns) average; lag 0 is the spike's own frame."""
    return weighted_windows(np.roll(weights, 1 - lags), movie, lags)[::-1]


def _peak(heights: Floats) -> _Peak:
    # Most lags and checks lie outside the receptive field, so their median measures the noise.
    noise = SD_PER_MAD * np.median(np.abs(heights))
    lag, row, col = map(int, np.unravel_index(heights.argmax(), heights.shape))
    return _Peak(lag, (row, col), float(heights.max() / noise) if noise else 0.0)


def _separate(average: Floats, peak: _Peak) -> tuple[Floats, Floats]:
    """Split an average into a map with a positive peak and a time course.

    The singular vector is taken around the peak: elsewhere there is only noise to fit.
    """
    rows, cols = (slice(max(at - NEARBY_CHECKS, 0), at + NEARBY_CHECKS + 1) for at in peak.place)
    course = np.linalg.svd(average[:, rows, cols].reshape(len(average), -1))[0][:, 0]
    field = np.tensordot(course, average, 1)
    nearby = field[rows, cols].ravel()
    extreme = nearby[np.abs(nearby).argmax()]
    return field / extreme, course * extreme


def _unsigned_field(weights: Floats, screen: _Screen, peak: _Peak) -> Floats:
    """Average the frames before the spikes, each weighted by its own contrast at the peak.

    That is one step of the power method towards the leading axis of the spike-triggered
    covariance, which is the receptive field.
    """
    signed = np.roll(weights, -peak.lag) * screen.pooled[:, *peak.place]
    return weighted_windows(signed, screen.contrast, 1)[0]


def _shape(field: Floats, peak: _Peak) -> Values:
    fit = fit_gaussian(field, peak.place)
    if fit is None:
        return {}
    return {
        "center_row": fit.row,
        "center_col": fit.col,
        "sigma_major_checks": fit.sigma_major,
        "sigma_minor_checks": fit.sigma_minor,
        "angle_deg": fit.angle_deg,
    }


EXTRACTOR = Extractor(
    name="dense_noise",
    version="2.0.1",
    compute=measure_receptive_field,
    columns={
        "responsive": "Whether a receptive field stands out of the noise",
        "quality": "Peak of the average, in standard deviations of its noise",
        "spike_count": "Spikes used",
        "polarity": "ON or OFF by the sign of the peak; ON_OFF if only the variance shows a field",
        "latency_ms": "From the most effective frame to the spike",
        "center_row": "Centre of the fitted Gaussian, in checks from 0 at the top",
        "center_col": "The same, from 0 at the left",
        "sigma_major_checks": "Its standard deviation along the long axis",
        "sigma_minor_checks": "Its standard deviation along the short axis",
        "angle_deg": "Its long axis (0 right, 90 down)",
    },
    needs=Needs(stimulus="noise", movie=True),
    parameters={
        "min_spikes": Parameter(100, least=1),
        "min_quality": Parameter(6.0),
        "max_lag_s": Parameter(0.4, most=5),
    },
    aliases=("perfect_dense_noise_15x15_15hz_r42_3min",),
)
