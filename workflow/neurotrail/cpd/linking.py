"""The first pass through a segment: give each spot to a known neuron, or start a new one.

Lengths are in units of the spots' spacing.
"""

import numpy as np

from neurotrail.cpd import constants
from neurotrail.cpd.alignment import Alignment
from neurotrail.cpd.body import Body
from neurotrail.cpd.film import Film, Frame
from neurotrail.cpd.geometry import squares
from neurotrail.cpd.matching import best_pairs
from neurotrail.cpd.neurons import Neurons, log_density
from neurotrail.model import Floats, Ints

RECORDS = 2**4
"""Kinds of recent record: lit or dark in each of four frames."""
SETTLED_HITS = 5
"""Beyond this many sightings, only the recent record matters."""


class Visibility:
    """The chance that a neuron is detected, learned from others with the same record."""

    def __init__(self) -> None:
        records = np.arange(RECORDS)
        guess = 0.1 + 0.1 * np.bitwise_count(records) + 0.4 * (records % 2)
        self._trials = np.full((SETTLED_HITS + 1) * RECORDS, 10.0)
        self._successes = self._trials * np.tile(guess, SETTLED_HITS + 1)

    def chances(self, neurons: Neurons) -> Floats:
        """Return each neuron's chance in the next frame."""
        return (self._successes / self._trials).clip(0.01, 0.95)[self._kinds(neurons)]

    def learn(self, neurons: Neurons, seen: Ints) -> None:
        """Note which neurons that frame showed."""
        kinds = self._kinds(neurons)
        self._trials += np.bincount(kinds, minlength=len(self._trials))
        self._successes += np.bincount(kinds[seen], minlength=len(self._trials))

    def _kinds(self, neurons: Neurons) -> Ints:
        return np.minimum(neurons.hits, SETTLED_HITS) * RECORDS + neurons.records % RECORDS


class Follower:
    """One body, and what has been learned about finding it in the next frame."""

    def __init__(self, film: Film) -> None:
        self.body, self.n_frames = Body(film.dimensions), 0
        self._room, self._visibility = film.room, Visibility()
        self._novelty, self._astray, self._step = constants.FIRST_CLUTTER, 0.0, 0.0

    def is_tentative(self) -> bool:
        """Tell whether the body may yet be noise. It is then tried last, and forgotten first."""
        return self.n_frames < constants.TENTATIVE_FRAMES

    def recognise(self, spots: Floats) -> Ints | None:
        """Label the spots that known neurons claim; return None if the body is not among them."""
        body, neurons, clutter = self.body, self.body.neurons, self._novelty / self._room
        label = np.full(len(spots), -1)
        if not len(neurons):
            return label
        chances, variances = self._visibility.chances(neurons), neurons.variances + body.noise
        alignment = Alignment(body.predicted(), variances, chances, body.basis, spots, clutter)
        # Nothing is known of the first step, and in a regular pattern a wrong one fits well.
        tolerance = -1 if self.n_frames == 1 else 1.5 * self._astray
        fit, astray = alignment.solve(
            restless=self._step > constants.WIDE_STEP, tolerance=tolerance
        )
        is_explained = fit.found.sum() > constants.EXPLAINED_SHARE * len(spots)
        if astray > constants.LOST_SHARE and not is_explained and len(spots) > constants.FEW_SPOTS:
            return None
        seen, taken = assign(fit.positions, variances, chances, spots, fit.near, clutter)
        self._visibility.learn(neurons, seen)
        label[taken] = neurons.ids[seen]
        step = np.sqrt(np.average(squares(fit.positions - alignment.predicted), weights=chances))
        self._step = _learned(self._step, min(float(step), 3 * constants.WIDE_STEP))
        self._astray = _learned(self._astray, min(astray, constants.MOST_USUALLY_ASTRAY))
        self._novelty = _learned(
            self._novelty, max(1 - len(taken) / len(spots), constants.LEAST_CLUTTER)
        )
        return label

    def follow(self, frame: Frame, label: Ints) -> None:
        """Take in a frame whose spots are all labelled."""
        self.body.move(frame, label)
        self.body.observe(frame, label)
        self.body.forget()
        self.n_frames += 1


def link(film: Film) -> list[Ints]:
    """Return the track of every spot of every frame.

    A frame that shows none of the latest bodies starts another. So a flash or blur is passed
    over, and sets of neurons that light up in turn are followed side by side.
    """
    followers: list[Follower] = []
    labels, issued = [], 0
    for frame in film.frames:
        for follower in sorted(followers, key=Follower.is_tentative):
            if (label := follower.recognise(frame.spots)) is not None:
                break
        else:
            follower, label = Follower(film), np.full(len(frame.spots), -1)
        fresh = np.flatnonzero(label < 0)
        label[fresh] = issued + np.arange(len(fresh))
        issued += len(fresh)
        follower.follow(frame, label)
        labels.append(label)
        others = [other for other in followers if other is not follower]
        followers = [follower, *sorted(others, key=Follower.is_tentative)][
            : constants.FOLLOWED_BODIES
        ]
    return labels


def _learned(usual: float, latest: float) -> float:
    return usual + constants.LEARNING_RATE * (latest - usual)


def assign(
    positions: Floats, variances: Floats, chances: Floats, spots: Floats, near: Ints, clutter: float
) -> tuple[Ints, Ints]:
    """Pair spots with `near` neurons where that is likelier than a dark neuron and a stray spot."""
    gains = log_density(squares(positions[near] - spots[:, None]), variances[near], spots.shape[1])
    gains += np.log(chances / (1 - chances) / clutter)[near]
    return best_pairs(near, np.indices(near.shape)[0], gains)
