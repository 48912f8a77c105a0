"""Learn from tracks how much a neuron differs from itself over time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import eigh
from scipy.special import expit

from neurotrail.graph.constants import (
    AXES_KEPT,
    CHANGE_TAIL,
    HOP_SHARE,
    LEAST_CHANGE,
    LOG_NOISINESS,
    LOGIT_LASTING,
    NOISE_PER_COMPONENT,
    POPULATION_TAIL,
    POSITION_CHANGE_UM,
    POSITION_TAIL,
    PRIOR_PAIRS,
    RIDGE_UNITS,
    TAILS,
    TELLING_CHANGE,
)
from neurotrail.graph.probabilistic.crowding import log_density_of_places, with_distant_units
from neurotrail.graph.probabilistic.evidence import Evidence, log_student
from neurotrail.graph.probabilistic.features import Features, standardised
from neurotrail.model import Floats, Ints

UNBOUNDED = 1e12
VARIANCE_FLOOR = 1e-4
UNITS_SAMPLED = 4000


@dataclass(frozen=True, eq=False)
class Pairs:
    """Sightings that are taken to be one neuron.

    Attributes:
        units: (2, m) the earlier and the later.
        lags: (m,) the time between them, as from `neuron_time`.
        weights: (m,) how much each counts, if its sightings are successive; else 0.
        noisiness: (m,) the mean of its two units'.
    """

    units: Ints
    lags: Floats
    weights: Floats
    noisiness: Floats | float = 1.0

    def differences(self, values: Floats) -> Floats:
        """Return differences scaled to have the variance of one usual sighting."""
        scale = np.sqrt(2 * np.reshape(self.noisiness, (-1, 1)))
        return (values[self.units[1]] - values[self.units[0]]) / scale

    @property
    def successive(self) -> Self:
        """Those of successive sightings."""
        own = self.weights > 0
        noisiness = np.broadcast_to(self.noisiness, own.shape)[own]
        return type(self)(self.units[:, own], self.lags[own], self.weights[own], noisiness)


def learn_traits(
    values: Floats, clarity: Floats, places_um: Floats, pairs: Pairs, assumed_change: float
) -> Evidence:
    """Learn from (n, d) centred features, such as shapes, that vary within a population."""
    sample = np.arange(0, len(values), 1 + len(values) // UNITS_SAMPLED)
    variances, each = values[sample].var(axis=0), np.ones(len(sample))
    floor = (VARIANCE_FLOOR * variances.mean() + 1e-9) * np.eye(len(variances))
    population = _scatter(values[sample], each, np.diag(variances))
    # The lesser a component, the more of it is noise.
    assumed = np.diag(
        (assumed_change + NOISE_PER_COMPONENT * np.arange(len(population))) * np.diag(population)
    )

    def best_axes(near: Pairs) -> tuple[Floats, Floats]:
        within = _scatter(near.differences(values), near.weights, assumed)
        change, axes = eigh(within + floor, population + floor)
        # Axes of mere noise would make a noisy unit look like a changed one.
        telling = np.clip(np.sum(change < TELLING_CHANGE), *AXES_KEPT)
        return change[:telling].clip(LEAST_CHANGE, 0.98), axes[:, :telling]

    change, axes = best_axes(pairs.successive)
    turned = values @ axes
    oddity = standardised(np.log(np.vecdot(turned, turned) + 1e-3))
    noisiness, pairs = _noisiness(turned / np.sqrt(change), np.c_[clarity, oddity], pairs)
    change, axes = best_axes(near := pairs.successive)
    turned = values @ axes
    noise, wander = _split_change(turned, pairs, change, 1.0, LEAST_CHANGE / 10)
    spread = 1 + noise * (noisiness[:, None] - 1)
    broad = log_student(
        turned, spread, _tail(turned[sample], each, spread[sample], POPULATION_TAIL)
    )
    tail = _tail(near.differences(turned), near.weights, change, CHANGE_TAIL)
    rate = wander / (1 - noise)
    evidence = Evidence(turned, 1 - noise, noise, rate, tail, broad, noisiness, axes)
    stranger = with_distant_units(evidence, places_um)
    return replace(evidence, stranger=stranger)


def learn_positions(places_um: Floats, features: Features, pairs: Pairs) -> Evidence:
    """Learn from (n, 2) positions, from which drift has been removed."""
    array = features.array
    noisiness: Floats = np.ones(len(features))
    assumed = np.eye(2) * max(POSITION_CHANGE_UM, array.resolution_um) ** 2

    def best_axes(near: Pairs) -> tuple[Floats, Floats]:
        change, axes = np.linalg.eigh(_scatter(near.differences(places_um), near.weights, assumed))
        return np.maximum(change, array.resolution_um**2), axes

    change, axes = best_axes(pairs.successive)
    if array.has_footprints:
        noisiness, pairs = _noisiness(places_um @ axes / np.sqrt(change), features.clarity, pairs)
        change, axes = best_axes(pairs.successive)
    turned = places_um @ axes
    noise, wander = _split_change(turned, pairs, change, UNBOUNDED, array.resolution_um**2 / 2)
    if array.is_wires:
        noise, wander = change, np.zeros(2)
    elif not array.has_footprints:
        # A peak that hops to the next electrode tends to stay there, however rarely it happens.
        wander = np.maximum(wander, HOP_SHARE * change)
    stranger = log_density_of_places(places_um, features, axes, change)
    signal = np.full(2, UNBOUNDED)
    return Evidence(
        turned, signal, noise, wander / signal, POSITION_TAIL, stranger, noisiness, axes
    )


def _noisiness(scaled: Floats, hints: Floats, pairs: Pairs) -> tuple[Floats, Pairs]:
    """Learn which units differ most from their own neuron, such as small ones with few spikes."""
    near = pairs.successive
    design = np.column_stack([hints[near.units].mean(axis=0), np.ones(len(near.lags))])
    sizes = np.log(np.mean(near.differences(scaled) ** 2, axis=1) + 0.05)
    weighted, ridge = design.T * near.weights, np.diag([RIDGE_UNITS] * hints.shape[1] + [1e-6])
    slopes = np.linalg.solve(weighted @ design + ridge, weighted @ sizes)[:-1]
    noisiness = np.exp(np.clip(hints @ slopes, *LOG_NOISINESS))
    return noisiness, replace(pairs, noisiness=noisiness[pairs.units].mean(axis=0))


def _scatter(samples: Floats, counts: Floats, assumed: Floats) -> Floats:
    """Estimate a t distribution's scale matrix, with correlations shrunk where samples are few."""
    count, size = counts.sum(), samples.shape[1]
    shrinkage = np.where(np.eye(size), 1, count / (count + size)) / (count + PRIOR_PAIRS)
    matrix = assumed + 1e-12 * np.eye(size)
    for _ in range(4 if count else 0):
        weights = counts / (CHANGE_TAIL + np.vecdot(samples @ np.linalg.inv(matrix), samples))
        scatter = (samples.T * (weights * count / weights.sum())) @ samples
        matrix = (scatter + PRIOR_PAIRS * assumed) * shrinkage + 1e-12 * np.eye(size)
    return matrix


def _tail(errors: Floats, counts: Floats, variance: Floats, assumed: float) -> float:
    tails = np.array(TAILS)
    fits = log_student(errors, variance, tails[:, None]) @ counts
    return TAILS[np.argmax(fits - 5 * np.log(tails / assumed) ** 2)]


def _split_change(
    values: Floats, pairs: Pairs, change: Floats, ceiling: float, floor: float
) -> tuple[Floats, Floats]:
    """Split the change between successive sightings into noise and wander per unit of time."""
    usual = np.exp(pairs.weights @ np.log(pairs.lags) / (pairs.weights.sum() + PRIOR_PAIRS))
    logits = np.linspace(-5.5, 4.5, 26)[:, None]
    noise = expit(-logits) * change
    wander = expit(logits) * change * (ceiling - noise) / (ceiling - change) / usual
    # Pairs of like lag are pooled, and each counts as a part of its track only.
    octaves, all_squares = np.rint(2 * np.log2(pairs.lags)), pairs.differences(values) ** 2
    misfit = np.zeros(noise.shape)
    for octave in np.unique(octaves):
        squares, lag = all_squares[octaves == octave], 2 ** (octave / 2)
        overall = squares @ (1 / change) / len(change)
        weights = 1 / (1e-9 + np.median(overall) + overall * len(change) / CHANGE_TAIL)
        observed = np.maximum(weights @ squares / weights.sum(), floor)
        expected = noise + wander * lag / (1 + wander * lag / (ceiling - noise))
        misfit += len(squares) / 4 * (np.log(expected) + observed / expected)
    misfit += (
        misfit.mean(axis=1, keepdims=True) + LOGIT_LASTING[1] * (logits - LOGIT_LASTING[0]) ** 2
    )
    best = misfit.argmin(axis=0), np.arange(len(change))
    return noise[best], wander[best]
