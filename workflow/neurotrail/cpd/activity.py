"""Judge tracks by their intensity: a neuron's trace is smooth, and shares its peaks with others."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import svds

from neurotrail.model import Floats, Ints

NETWORKS = 4
LEAST_POINTS = 5
LEAST_SHARE = 0.02
"""A trace is judged if it has an intensity in so many frames, and in this share of them."""


@dataclass(frozen=True, eq=False)
class Activity:
    """Measures of each track's trace, NaN or -1 where it is too short or flat to judge.

    Attributes:
        smoothness: (n_tracks,) correlation of the trace with itself one frame later.
        population_correlation: (n_tracks,) with the mean of all other traces.
        networks: (n_tracks,) the group of traces that it belongs to, from 0, largest first.
        network_correlation: (n_tracks,) with the mean of that group's other traces.
        network_traces: (n_frames, n_networks) mean standardised trace of each group.
    """

    smoothness: Floats
    population_correlation: Floats
    networks: Ints
    network_correlation: Floats
    network_traces: Floats

    def by_track(self) -> dict[str, Floats]:
        """Return the columns of the table of tracks."""
        return {
            "smoothness": self.smoothness,
            "population_correlation": self.population_correlation,
            "network": np.where(self.networks >= 0, self.networks, np.nan),
            "network_correlation": self.network_correlation,
        }

    def by_frame(self) -> dict[str, Floats]:
        """Return the columns of the table of frames."""
        return {f"network_{at}": trace for at, trace in enumerate(self.network_traces.T)}


def measure_traces(traces: Floats) -> Activity:
    """Measure (frames, tracks) traces from images, in which a gap does not mean a dim neuron."""
    known = np.isfinite(traces)
    means = np.nansum(traces, axis=0) / known.sum(axis=0).clip(min=1)
    filled = np.where(known | (known.sum(axis=0) < LEAST_POINTS), traces, means)
    tracks, times = np.indices(traces.T.shape, np.int32).reshape(2, -1)
    activity = measure_activity(tracks, times, filled.T.ravel(), *traces.T.shape)
    seen = known.T.ravel()
    smoothness = _smoothness(tracks[seen], times[seen], traces.T[known.T], traces.shape[1])
    return replace(activity, smoothness=smoothness)


def measure_activity(
    tracks: Ints, times: Ints, intensities: Floats, n_tracks: int, n_frames: int
) -> Activity:
    """Measure traces, given the track, frame index and intensity (or NaN) of their points."""
    known = np.isfinite(intensities)
    tracks, times, intensities = tracks[known], times[known], intensities[known]
    population, network = np.full((2, n_tracks), np.nan)
    networks, network_traces = np.full(n_tracks, -1), np.empty((n_frames, 0))
    judged, traces = _traces(tracks, times, intensities, n_tracks, n_frames)
    if len(judged) > 1:
        population[judged] = _agreement(traces)
        networks[judged] = _networks(traces)
        means = []
        for index in range(networks.max() + 1):
            members = networks[judged] == index
            network[judged[members]] = _agreement(traces[members])
            means.append(traces[members].mean(axis=0))
        network_traces = np.column_stack(means)
    smoothness = _smoothness(tracks, times, intensities, n_tracks)
    return Activity(smoothness, population, networks, network, network_traces)


def _smoothness(tracks: Ints, times: Ints, intensities: Floats, n_tracks: int) -> Floats:
    pairs = np.flatnonzero((np.diff(tracks) == 0) & (np.diff(times) == 1))
    owners = tracks[pairs]
    counts = np.bincount(owners, minlength=n_tracks)

    def mean(values: Floats) -> Floats:
        return np.bincount(owners, values, n_tracks) / np.maximum(counts, 1)

    now, then = (intensities[at] - mean(intensities[at])[owners] for at in (pairs, pairs + 1))
    scales = np.sqrt(mean(now**2) * mean(then**2))
    return _ratio(mean(now * then), scales * (counts >= LEAST_POINTS))


def _traces(
    tracks: Ints, times: Ints, intensities: Floats, n_tracks: int, n_frames: int
) -> tuple[Ints, Floats]:
    """Return the tracks that can be judged, and their (tracks, frames) standardised traces.

    A neuron is undetected when it is dim, so there its trace takes its lowest value. A frame
    without any intensity says nothing, and takes the mean.
    """
    lowest, highest = np.full(n_tracks, np.inf), np.full(n_tracks, -np.inf)
    np.minimum.at(lowest, tracks, intensities)
    np.maximum.at(highest, tracks, intensities)
    is_shown = np.bincount(times, minlength=n_frames) > 0
    least = max(LEAST_POINTS, LEAST_SHARE * is_shown.sum())
    is_judged = (np.bincount(tracks, minlength=n_tracks) >= least) & (highest > lowest)
    traces = np.zeros((is_judged.sum(), n_frames), np.float32)
    used = is_judged[tracks]
    tracks, rows = tracks[used], np.cumsum(is_judged)[tracks[used]] - 1
    traces[rows, times[used]] = (intensities[used] - lowest[tracks]) / (highest - lowest)[tracks]
    traces -= traces.sum(axis=1, keepdims=True) / max(is_shown.sum(), 1)
    traces[:, ~is_shown] = 0
    traces /= traces.std(axis=1, keepdims=True)
    return np.flatnonzero(is_judged), traces


def _agreement(traces: Floats) -> Floats:
    """Correlate each trace with the sum of the others."""
    others = traces.sum(axis=0) - traces
    return _ratio((traces * others).mean(axis=1), others.std(axis=1))


def _networks(traces: Floats) -> Ints:
    """Group traces by the varimax-rotated principal component that weighs most in each."""
    count = min(NETWORKS, min(traces.shape) // LEAST_POINTS)
    if count < 2:
        return np.zeros(len(traces), int)
    start = np.random.default_rng(0).standard_normal(min(traces.shape))
    vectors, sizes, _ = svds(traces, count, v0=start)
    loadings = rotated = vectors.astype(float) * sizes
    for _ in range(50):
        left, _, right = np.linalg.svd(loadings.T @ (rotated**3 - rotated * (rotated**2).mean(0)))
        rotated = loadings @ left @ right
    groups = (rotated * np.sign((rotated**3).sum(axis=0))).argmax(axis=1)
    return np.argsort(np.argsort(-np.bincount(groups), kind="stable"))[groups]


def _ratio(numerators: Floats, denominators: Floats) -> Floats:
    return numerators / np.where(denominators > 0, denominators, np.nan)
