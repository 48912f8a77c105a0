"""Draw whole sets of tracks from their posterior, by Markov chain Monte Carlo.

A track is a linked list of units, at most one for each recording. One move covers every way in
which tracks can be wrong: take a unit's track and another (or none), cut both just before and
just after the unit's recording, and choose among the four ways to put the pieces together. That
joins, splits, moves a unit, swaps two units or swaps two futures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator
from scipy.sparse import csr_array

from neurotrail.graph.constants import KNEE, MOST_SURPRISE, USUAL_SIGHTINGS
from neurotrail.graph.probabilistic.evidence import Evidence, student_constant
from neurotrail.graph.probabilistic.turnover import Prior
from neurotrail.model import Floats, Ints

NONE = -1
# A move is judged on so many sightings to either side; the filter has forgotten earlier ones.
MEMORY = 4
BEFORE, AFTER = 0, 1
SCORES_KEPT_PER_UNIT = 32
SWEEPS_TO_SETTLE = 8
SWEEPS_PER_STEP = 2
UNITS_ALWAYS_OFFERED = 2000
LEAST_ATTENTION = 0.1
ATTENTION_KEPT = 0.75
NOTABLE_CHANCE = 0.02
HASH_FACTOR = 6364136223846793005

# The sightings of a track just before, in and just after a recording; any may be NONE.
Pieces = tuple[int, int, int]


class Likelihood(NamedTuple):
    """All that scores a track, as plain arrays. The columns of all evidence stand side by side."""

    values: Floats
    dynamics: Floats  # (3, d) signal, noise and rate
    blocks: Floats  # (kinds, 7) end of columns, tail, constant, weight, lapse, knee, high weight
    stranger: Floats
    noisiness: Floats
    extent: Floats
    recordings: Ints
    times: Floats
    # Numba would compile these constants in, and not notice a change to their module.
    usual_sightings: float
    most_surprise: float
    known_tracks: Ints  # a hash table of the stretches of track that have been scored
    known_scores: Floats


def likelihood(evidence: Sequence[Evidence], recordings: Ints, times: Floats) -> Likelihood:
    """Gather the evidence about units of `recordings`, which are at `times`."""
    sizes = [len(kind.noise) for kind in evidence]
    blocks = [
        (
            stop,
            kind.tail,
            student_constant(size, kind.tail),
            kind.weight,
            kind.log_lapse,
            KNEE,
            kind.high_weight,
        )
        for kind, size, stop in zip(evidence, sizes, np.cumsum(sizes), strict=True)
    ]
    return Likelihood(
        values=np.ascontiguousarray(np.hstack([kind.values for kind in evidence])),
        dynamics=np.hstack([[kind.signal, kind.noise, kind.rate] for kind in evidence]),
        blocks=np.array(blocks),
        stranger=np.column_stack([kind.stranger for kind in evidence]),
        noisiness=np.column_stack([kind.noisiness for kind in evidence]),
        extent=np.column_stack([kind.extent for kind in evidence]),
        recordings=recordings,
        times=times,
        usual_sightings=USUAL_SIGHTINGS,
        most_surprise=MOST_SURPRISE,
        known_tracks=np.zeros(SCORES_KEPT_PER_UNIT * len(recordings), np.int64),
        known_scores=np.zeros(SCORES_KEPT_PER_UNIT * len(recordings)),
    )


def unlinked(count: int) -> Ints:
    """Return the (2, count) links, to the sighting before and after, of units that have none."""
    return np.full((2, count), NONE)


class Chain:
    """Tracks that change by chance, as often as the posterior allows.

    Attributes:
        links: (2, n) each unit's sighting before and after, or `NONE`.
    """

    def __init__(self, links: Ints, rng: Generator) -> None:
        self.links, self._rng = links, rng
        self.wake()

    def wake(self) -> None:
        """Offer moves to all units again. Otherwise those that never take one get few offers."""
        self._attention = np.ones(self.links.shape[1])

    def advance(self, model: Likelihood, prior: Prior, candidates: csr_array, sweeps: int) -> None:
        """Offer the units a move, `sweeps` times."""
        starts, others = candidates.indptr.astype(np.int64), candidates.indices.astype(np.int64)
        count = self.links.shape[1]
        for _ in range(sweeps):
            least = max(LEAST_ATTENTION, UNITS_ALWAYS_OFFERED / count)
            units = np.flatnonzero(self._rng.random(count) < np.maximum(self._attention, least))
            chances = self._rng.random((len(units), 2))
            leaving = _sweep(self.links, model, prior, starts, others, units, chances)
            fading = ATTENTION_KEPT * self._attention[units]
            self._attention[units] = np.clip(leaving / NOTABLE_CHANCE, fading, 1)

    def sample(self, model: Likelihood, prior: Prior, candidates: csr_array, count: int) -> Ints:
        """Let the tracks settle under a fixed model, and return (n, count) labels of them."""
        self.advance(model, prior, candidates, SWEEPS_TO_SETTLE)
        labels = []
        for _ in range(count):
            self.advance(model, prior, candidates, SWEEPS_PER_STEP)
            labels.append(track_labels(self.links[BEFORE]))
        return np.column_stack(labels)


def track_labels(before: Ints) -> Ints:
    """Label each unit with the first unit of its track, given each one's sighting before."""
    labels = np.where(before == NONE, np.arange(len(before)), before)
    while not np.array_equal(labels, further := labels[labels]):
        labels = further
    return labels


@njit(cache=True)  # type: ignore[untyped-decorator]
def _sweep(
    links: Ints,
    model: Likelihood,
    prior: Prior,
    starts: Ints,
    others: Ints,
    units: Ints,
    chances: Floats,
) -> Floats:
    """Offer each of `units` a move, and return the chance that it had of changing its track."""
    leaving = np.empty(len(units))
    state = np.empty((3, model.values.shape[1]))
    members = np.empty(2 * MEMORY + 1, np.int64)
    odds, visitors = np.empty(4), np.full(links.shape[1], NONE)
    rivals = [(NONE, NONE, NONE)]
    recordings, tracks, scores = model.recordings, model.known_tracks, model.known_scores
    for turn, unit in enumerate(units):
        own = (links[BEFORE, unit], unit, links[AFTER, unit])
        del rivals[1:]
        for index in range(starts[unit], starts[unit + 1]):
            rival = _cut(links, recordings, others[index], unit, visitors)
            if rival[1] != unit and rival not in rivals:
                rivals.append(rival)
        other = rivals[int(chances[turn, 0] * len(rivals))]
        bystanders = len(rivals) - (max(other) != NONE)
        for way in range(4):
            first, second = _reassemble(own, other, way)
            # Hastings: the way back must pick the same two tracks from those then on offer.
            odds[way] = -np.log(bystanders + (max(first) != NONE and max(second) != NONE))
            for pieces in (first, second):
                count = _gather(members, links, pieces)
                if count < 2:
                    odds[way] += prior.log_alone[members[0]] if count else 0.0
                    continue
                odds[way] += _log_prior(pieces, prior, recordings)
                # Most tracks stay as they are, so the same few choices come up again and again.
                key = _hash(members, count)
                slot = (key & 0x7FFFFFFF) * len(tracks) >> 31
                if tracks[slot] != key:
                    tracks[slot], scores[slot] = key, _score(members, count, model, state)
                odds[way] += scores[slot]
        for pieces in _reassemble(own, other, _choose(odds, chances[turn, 1])):
            _join(links, pieces)
        leaving[turn] = 1 - odds[0] / odds[3]
    return leaving


@njit(cache=True, inline="always")  # type: ignore[untyped-decorator]
def _log_prior(pieces: Pieces, prior: Prior, recordings: Ints) -> float:
    """Return the log odds of the links between pieces; those within them are the same every way."""
    total, last = 0.0, NONE
    for piece in pieces:
        if piece != NONE and last != NONE:
            site, then, now = prior.sites[piece], recordings[last], recordings[piece]
            total += prior.log_survived[site, now] - prior.log_survived[site, then]
            total += prior.log_found[then, now] - prior.log_starts[site, now]
            total -= prior.log_ends[prior.sites[last], then]
        last = last if piece == NONE else piece
    return total


@njit(cache=True)  # type: ignore[untyped-decorator]
def _cut(links: Ints, recordings: Ints, unit: int, visitor: int, visitors: Ints) -> Pieces:
    """Cut a unit's track around a visitor's recording; nothing if the visitor has been there."""
    recording = recordings[visitor]
    side = AFTER if recordings[unit] < recording else BEFORE
    passed = NONE
    while unit != NONE and (recordings[unit] - recording) * (2 * side - 1) < 0:
        if visitors[unit] == visitor:
            return NONE, NONE, NONE
        visitors[unit] = visitor
        passed, unit = unit, links[side, unit]
    if unit != NONE and recordings[unit] == recording:
        return links[BEFORE, unit], unit, links[AFTER, unit]
    return (passed, NONE, unit) if side == AFTER else (unit, NONE, passed)


@njit(cache=True)  # type: ignore[untyped-decorator]
def _reassemble(own: Pieces, other: Pieces, way: int) -> tuple[Pieces, Pieces]:
    middles = (other[1], own[1]) if way & 1 else (own[1], other[1])
    futures = (other[2], own[2]) if way & 2 else (own[2], other[2])
    return (own[0], middles[0], futures[0]), (other[0], middles[1], futures[1])


@njit(cache=True)  # type: ignore[untyped-decorator]
def _gather(members: Ints, links: Ints, pieces: Pieces) -> int:
    """List the sightings around a cut in `members`, and return their number."""
    past, middle, future = pieces
    count = 0
    while past != NONE and count < MEMORY:
        members[count], past, count = past, links[BEFORE, past], count + 1
    for index in range(count // 2):
        members[index], members[count - 1 - index] = members[count - 1 - index], members[index]
    if middle != NONE:
        members[count], count = middle, count + 1
    limit = count + MEMORY
    while future != NONE and count < limit:
        members[count], future, count = future, links[AFTER, future], count + 1
    return count


@njit(cache=True)  # type: ignore[untyped-decorator]
def _hash(members: Ints, count: int) -> int:
    key = 1
    for index in range(count):
        key = (key + members[index]) * HASH_FACTOR
        key ^= key >> 32
    return key


@njit(cache=True, fastmath=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _score(members: Ints, count: int, model: Likelihood, state: Floats) -> float:
    """Return the log odds that units are one track and not all new, by a Kalman filter."""
    values, dynamics, blocks = model.values, model.dynamics, model.blocks
    start = 0
    for kind in range(len(blocks)):
        stop, state[2, kind] = int(blocks[kind, 0]), 0.0
        for axis in range(np.uint64(start), np.uint64(stop)):
            noise = dynamics[1, axis] * model.noisiness[members[0], kind]
            gain = 1 / (1 + noise / (dynamics[0, axis] * model.extent[members[0], kind]))
            state[0, axis], state[1, axis] = gain * values[members[0], axis], gain * noise
        start = stop
    total = 0.0
    for index in range(1, count):
        unit = members[index]
        earlier, later = model.recordings[members[index - 1]], model.recordings[unit]
        lag = model.times[later] - model.times[earlier]
        start = 0
        for kind in range(len(blocks)):
            stop, tail = int(blocks[kind, 0]), blocks[kind, 1]
            distance, volume, noisiness = 0.0, 1.0, model.noisiness[unit, kind]
            extent = model.extent[members[index - 1], kind]
            felt = lag * (noisiness + model.noisiness[members[index - 1], kind]) / 2 / extent
            for axis in range(np.uint64(start), np.uint64(stop)):
                faded, noise = dynamics[2, axis] * felt, dynamics[1, axis] * noisiness
                kept = 1 / (1 + faded)
                doubt = kept**2 * (
                    state[1, axis] + dynamics[0, axis] * extent * faded * (2 + faded)
                )
                error = values[unit, axis] - kept * state[0, axis]
                variance = doubt + noise
                share = noise / variance
                distance += error**2 / variance
                volume *= variance
                state[0, axis], state[1, axis] = values[unit, axis] - share * error, share * doubt
            # Some neurons change more than others, as their tracks so far show.
            scale = (model.usual_sightings + state[2, kind]) / (model.usual_sightings + index - 1)
            scale = max(scale, 1.0)
            state[2, kind] += min(distance / (stop - start), model.most_surprise * scale)
            volume *= scale ** (stop - start)
            falloff = (tail + stop - start) * np.log(1 + distance / (scale * tail))
            ratio = blocks[kind, 2] - (np.log(volume) + falloff) / 2 - model.stranger[unit, kind]
            beyond = (blocks[kind, 6] - blocks[kind, 3]) * max(ratio - blocks[kind, 5], 0.0)
            total += max(blocks[kind, 3] * ratio + beyond, blocks[kind, 4])
            start = stop
    return total


@njit(cache=True)  # type: ignore[untyped-decorator]
def _choose(log_odds: Floats, chance: float) -> int:
    """Pick one of four ways, and leave the cumulative odds in `log_odds`."""
    top, total = max(log_odds[0], log_odds[1], log_odds[2], log_odds[3]), 0.0
    for way in range(4):
        total += np.exp(log_odds[way] - top)
        log_odds[way] = total
    way = 0
    while log_odds[way] < chance * total:
        way += 1
    return way


@njit(cache=True)  # type: ignore[untyped-decorator]
def _join(links: Ints, pieces: Pieces) -> None:
    last = NONE
    for unit in pieces:
        if unit != NONE:
            if last != NONE:
                links[AFTER, last], links[BEFORE, unit] = unit, last
            elif unit != pieces[0]:
                links[BEFORE, unit] = NONE
            last = unit
    if last != NONE and last != pieces[2]:
        links[AFTER, last] = NONE
