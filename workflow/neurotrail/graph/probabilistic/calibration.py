"""Hold the model's likelihood ratios against known strangers.

Stand-ins show how alike different neurons are in this very tissue, and so how far each kind of
evidence is to be believed. Close neighbours within a recording can then only lower that belief.
They may be more alike than stand-ins, but a sorter keeps only those that it can tell apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from neurotrail.graph.constants import (
    BIAS,
    HIGH_WEIGHT,
    HIGH_WEIGHT_RANGE,
    KNEE,
    LOGIT_OVERSPLIT,
    NEIGHBOUR_SCALE,
    NEIGHBOUR_SHIFT,
    SCALE_RANGE,
    WEIGHT,
    WEIGHT_RANGE,
)
from neurotrail.graph.probabilistic.evidence import Evidence
from neurotrail.graph.probabilistic.search import log_ratios
from neurotrail.model import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Calibration:
    """Evidence with its proper weights.

    Attributes:
        evidence: Position first.
        bias: To be added to the log likelihood ratio of every match.
    """

    evidence: Sequence[Evidence]
    bias: float = 0.0

    @classmethod
    def assumed(cls, evidence: Sequence[Evidence]) -> Self:
        """Distrust shape and firing by the usual amount."""
        place, *looks = evidence
        return cls(
            [place, *(replace(k, weight=WEIGHT[0], high_weight=HIGH_WEIGHT[0]) for k in looks)]
        )


@dataclass(frozen=True, eq=False)
class Contest:
    """Links and strangers, for a logistic regression to tell apart.

    Attributes:
        pairs: (2, m) the links first.
        lags: (m,) those of strangers are drawn from those of links.
        counts: (m,) how much each pair weighs.
        linked: (m,) whether it is a link.
    """

    pairs: Ints
    lags: Floats
    counts: Floats
    linked: Bools

    @classmethod
    def between(cls, links: Ints, lags: Floats, weights: Floats, strangers: Ints) -> Self:
        """Set (2, m) links, of which there must be some, against (2, k) strangers."""
        count = strangers.shape[1]
        drawn = np.random.default_rng(0).choice(lags, count, p=weights / weights.sum())
        linked = np.arange(len(lags) + count) < len(lags)
        pairs = np.hstack([links, strangers])
        return cls(pairs, np.append(lags, drawn), np.append(weights, np.ones(count)), linked)


def against_stand_ins(evidence: Sequence[Evidence], contest: Contest) -> Calibration:
    """Fit the weights of shape and firing. Position is no help: a stand-in takes a unit's place."""
    place, *looks = evidence
    ratios = np.column_stack([kind.log_ratio(contest.pairs, contest.lags) for kind in looks])
    low, high = np.minimum(ratios, KNEE), np.maximum(ratios - KNEE, 0)
    counts, signs = contest.counts, np.where(contest.linked, -1.0, 1.0)
    offset = np.log(counts[contest.linked].sum() / counts[~contest.linked].sum())
    means, spreads = np.transpose([*[WEIGHT] * len(looks), *[HIGH_WEIGHT] * len(looks), BIAS])
    lapses, ones = np.array([kind.log_lapse for kind in looks]), np.ones(len(looks))

    def loss(fit: Floats) -> tuple[float, Floats]:
        lower, upper = fit[:-1].reshape(2, -1)
        prior, scaled = (fit - means) / spreads, low * lower
        errors = signs * (np.maximum(scaled, lapses) @ ones + high @ upper + fit[-1] + offset)
        slopes = counts * signs * expit(errors)
        gradient = np.hstack([slopes @ (low * (scaled > lapses)), slopes @ high, slopes.sum()])
        return prior @ prior / 2 + counts @ np.logaddexp(0, errors), gradient + prior / spreads

    bounds = [*[WEIGHT_RANGE] * len(looks), *[HIGH_WEIGHT_RANGE] * len(looks), (None, None)]
    fit = minimize(loss, means, jac=True, bounds=bounds, tol=1e-4).x
    weights = zip(looks, *fit[:-1].reshape(2, -1), strict=True)
    weighted = (replace(kind, weight=lower, high_weight=upper) for kind, lower, upper in weights)
    return Calibration([place, *weighted], fit[-1])


def against_neighbours(calibration: Calibration, contest: Contest, n_pairs: float) -> Calibration:
    """Lower the weights if the most alike of `n_pairs` within recordings call for it.

    Oversplit units look just like links, so their share is fitted as well.
    """
    place, *looks = calibration.evidence
    counts, linked = contest.counts, contest.linked
    scores = log_ratios(looks, contest.pairs, contest.lags) + calibration.bias
    offset = place.log_ratio(contest.pairs, contest.lags) + np.log(counts[linked].sum() / n_pairs)
    means, spreads = np.transpose([NEIGHBOUR_SCALE, NEIGHBOUR_SHIFT, LOGIT_OVERSPLIT])

    def loss(fit: Floats) -> tuple[float, Floats]:
        same, split = expit(fit[0] * scores + fit[1] + offset), expit(fit[2])
        chance = np.where(linked, (1 - split) * same + 1e-12, 1 - (1 - split) * same)
        slopes = np.where(linked, -counts, counts) * (1 - split) * same / chance
        gradient = [slopes * (1 - same) @ scores, slopes @ (1 - same), -split * slopes.sum()]
        prior = (fit - means) / spreads
        return prior @ prior / 2 - counts @ np.log(chance), gradient + prior / spreads

    bounds = [SCALE_RANGE, (None, 0.0), (None, 0.0)]
    scale, shift, _ = minimize(loss, means, jac=True, bounds=bounds, tol=1e-4).x
    weighted = (
        replace(k, weight=scale * k.weight, high_weight=scale * k.high_weight) for k in looks
    )
    return Calibration([place, *weighted], scale * calibration.bias + shift)
