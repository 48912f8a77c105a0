"""Units that are no neuron, such as hash and artefacts, and so are never seen again."""

import numpy as np
from scipy.special import expit

from neurotrail.graph.constants import PRIOR_UNITS, STRAY_PRIOR, STRAY_SHARE
from neurotrail.model import Floats, Ints


class Strays:
    """How many strays each recording has, and what they look like: often small and rough.

    Attributes:
        density: (n,) their number in each unit's recording, were all units like that one.
    """

    def __init__(self, recordings: Ints, clarity: Floats) -> None:
        self._recordings, self._sizes = recordings, np.bincount(recordings)
        self._design = np.column_stack([clarity, np.ones(len(clarity))])
        self._slopes = np.zeros(self._design.shape[1])
        self.density = STRAY_SHARE * self._sizes[recordings]

    def learn(self, astray: Floats) -> None:
        """Take a step of a logistic regression on the (n,) probabilities of being a stray."""
        design, slopes = self._design, self._slopes
        # Two recordings cannot tell a stray from a neuron seen once, so the prior never fades.
        share = STRAY_PRIOR * STRAY_SHARE + (1 - STRAY_PRIOR) * astray.mean()
        chances = expit(design @ slopes + np.log(share))
        curvature = (design.T * chances * (1 - chances)) @ design + PRIOR_UNITS * np.eye(
            len(slopes)
        )
        gradient = design.T @ (astray - chances) - PRIOR_UNITS * slopes
        slopes += np.linalg.solve(curvature, gradient).clip(-0.3, 0.3)
        odds = np.exp(np.clip(design[:, :-1] @ slopes[:-1], -3, 4))
        # A small count is mostly chance, so each is pulled towards the usual share.
        found = np.bincount(self._recordings, astray)
        counts = (
            share
            * self._sizes
            * (found + PRIOR_UNITS)
            / (astray.mean() * self._sizes + PRIOR_UNITS)
        )
        self.density = counts[self._recordings] * odds / np.average(odds, weights=1 - chances)
