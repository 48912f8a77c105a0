"""How sure each track is, from the ambiguity of the matches that it rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from neurotrail.cpd import constants
from neurotrail.cpd.atlas.claims import Claims
from neurotrail.cpd.atlas.polishing import atlas_of, has_atlas
from neurotrail.cpd.atlas.sightings import Sightings
from neurotrail.cpd.atlas.twins import possible_twins
from neurotrail.cpd.body import Body
from neurotrail.cpd.film import Film
from neurotrail.cpd.labels import count_tracks, scenes
from neurotrail.cpd.matching import pair_chances
from neurotrail.cpd.refining import windows
from neurotrail.cpd.relinking import continuations, look_back
from neurotrail.model import Floats, Ints


@dataclass(frozen=True, eq=False)
class Confidence:
    """What speaks against the tracks of a film.

    Attributes:
        spots: For each frame, the chance that a tracked spot is not a neighbour's or a false one.
        hazards: For each frame, the expected swaps of each spot's track since its first spot.
        swaps: (frames,) expected number of tracks that pass to another neuron at this frame.
        twins: Pairs of tracks that may be one neuron.
    """

    spots: list[Floats]
    hazards: list[Floats]
    swaps: Floats
    twins: set[tuple[int, int]]

    def chances(self, labels: Sequence[Ints]) -> Floats:
        """Return for all spots the chance that each belongs to its track's main neuron.

        That is taken to be the neuron of the track's middle spot, and a swap to be for good.
        """
        tracks, hazards = np.concatenate(labels), np.concatenate(self.hazards)
        order, counts = np.argsort(tracks, kind="stable"), np.bincount(tracks + 1)
        middles = hazards[order[(np.cumsum(counts) - (counts + 1) // 2).clip(max=len(order) - 1)]]
        chances = np.concatenate(self.spots) * np.exp(-np.abs(hazards - middles[tracks + 1]))
        return np.where(tracks >= 0, chances, np.nan)


def judge(film: Film, labels: Sequence[Ints]) -> Confidence:
    """Weigh every spot against an atlas, and every track's past against its future."""
    found = Confidence(
        [np.ones(len(label)) for label in labels],
        [np.zeros(len(label)) for label in labels],
        np.zeros(len(labels)),
        set(),
    )
    for scene in scenes(labels):
        body, count = Body(film.dimensions), count_tracks(labels)
        hazards, last = np.zeros(count + 1), np.zeros(count)
        for span in windows(film.during(scene)):
            times = scene[span.start : span.stop]
            part, own = film.during(times), [labels[time] for time in times]
            for time, (ids, doubts) in zip(times, _doubts(part, own, body, found), strict=True):
                # Successive cuts see the same encounter, so only a rise in doubt counts.
                rises, last[ids] = (doubts - last[ids]).clip(0), doubts
                hazards[ids] -= np.log1p(-rises)
                found.swaps[time], found.hazards[time] = rises.sum(), hazards[labels[time]]
            if has_atlas(own):
                for time, chances in zip(times, _spot_chances(part, own, found), strict=True):
                    found.spots[time] = chances
    return found


def _doubts(
    film: Film, labels: Sequence[Ints], body: Body, found: Confidence
) -> Iterator[tuple[Ints, Floats]]:
    """Yield for each frame the tracks that are cut there, and the chance that each is misjoined."""
    tails = look_back(film, labels, Body(film.dimensions, body.noise))
    for time, (frame, label) in enumerate(zip(film.frames, labels, strict=True)):
        body.move(frame, label)
        if time in tails and len(body.neurons):
            ids = tails[time].ids
            near, is_present, odds = continuations(body, tails[time], ids, film.room)
            chances = pair_chances(near, constants.TEMPERING * odds)
            is_joined = np.count_nonzero(is_present, axis=1) > 0
            is_loose = ~np.isin(body.neurons.ids, ids)[near] & ~is_joined[:, None]
            for tail, rank in zip(
                *np.nonzero(is_loose & (chances > constants.TWIN_CHANCE)), strict=True
            ):
                found.twins.add((body.neurons.ids[near[tail, rank]], ids[tail]))
            # A filter that soon forgets also misses the encounters between two cuts.
            gain = 1 / (1 + body.noise / np.percentile(body.neurons.variances, 10))
            looks = max(1, constants.LOOKS_PER_GAIN * gain)
            yield ids[is_joined], (1 - chances[is_present] ** looks).clip(max=constants.MOST_DOUBT)
        else:
            yield np.empty(0, int), np.empty(0)
        body.observe(frame, label)
    body.forget()


def _spot_chances(film: Film, labels: Sequence[Ints], found: Confidence) -> list[Floats]:
    names, places = np.unique(np.concatenate([[-1], *labels]), return_inverse=True)
    labels = np.split(places[1:] - 1, np.cumsum([len(label) for label in labels])[:-1])
    sightings = Sightings.of(film, labels)
    atlas = atlas_of(sightings)
    twins = possible_twins(atlas, sightings.seen, film.room)
    found.twins.update(zip(names[twins.major + 1], names[twins.minor + 1], strict=True))
    claims = Claims.of(film, atlas, sightings.seen, sightings.brightness, continuous=True)
    return [
        (pair_chances(near, odds) * (near == label[:, None])).sum(axis=1)
        for near, odds, label in zip(claims.neurons, claims.odds, labels, strict=True)
    ]
