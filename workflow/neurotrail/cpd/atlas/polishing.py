"""Learn an atlas from tracks and give out the spots by it, in turns, until little changes."""

from collections.abc import Sequence

import numpy as np

from neurotrail.cpd import constants
from neurotrail.cpd.atlas.claims import Claims, is_worth_keeping
from neurotrail.cpd.atlas.continuity import with_continuity
from neurotrail.cpd.atlas.shape import Atlas, first_guess, learn
from neurotrail.cpd.atlas.sightings import Sightings
from neurotrail.cpd.atlas.twins import find_twins, merge
from neurotrail.cpd.film import Film
from neurotrail.cpd.labels import count_tracks, without_strays
from neurotrail.model import Floats, Ints


def has_atlas(labels: Sequence[Ints]) -> bool:
    """Tell whether there are enough frames, and tracked spots in them, to learn from."""
    tracked = sum(np.count_nonzero(label >= 0) for label in labels)
    return min(len(labels), tracked / len(labels)) >= constants.LEAST_FOR_ATLAS


def polish(film: Film, labels: Sequence[Ints]) -> list[Ints]:
    """Return better labels for the frames of one body.

    A flexible atlas would learn a lasting mistake as a way in which the body deforms. So a
    stiff one comes first if it describes the body, and overrules the links in time.
    """
    labels = without_strays(labels)
    if not has_atlas(labels):
        return labels
    sightings = Sightings.of(film, labels)
    if not is_stiff(sightings):
        return _rounds(film, labels, first_guess(sightings, constants.MODES), is_final=True)
    for n_modes in constants.STIFF_MODES:
        if has_atlas(labels):
            guess = first_guess(Sightings.of(film, labels), n_modes)
            labels = _rounds(film, labels, guess, is_final=n_modes == constants.STIFF_MODES[-1])
    return labels


def is_stiff(sightings: Sightings) -> bool:
    """Tell whether neurons soon return to their usual places in a body with a single mode."""
    span = slice(-constants.PERSISTENCE_FRAMES, None)
    kept = np.flatnonzero(sightings.seen[span].any(axis=0))
    sample = Sightings(*(table[span, kept] for table in vars(sightings).values()))
    lag = max(round(constants.PERSISTENCE_LAG * len(sample.seen)), 1)
    return learn(sample, *first_guess(sample, 1)).persistence(lag) < constants.MOST_PERSISTENCE


def _rounds(
    film: Film, labels: list[Ints], guess: tuple[Floats, Floats], *, is_final: bool
) -> list[Ints]:
    for _ in range(constants.MOST_ROUNDS if is_final else constants.STIFF_ROUNDS):
        sightings = Sightings.of(film, labels)
        atlas = learn(sightings, *guess)
        before, new = np.concatenate(labels), _reassigned(film, atlas, sightings, is_final)
        labels, after = without_strays(new), np.concatenate(new)
        if np.mean(after != before) < constants.SETTLED_SHARE or not has_atlas(labels):
            break
        kept = np.zeros(count_tracks(labels) + 1, int)
        kept[np.concatenate(labels)] = after
        guess = atlas.scores, atlas.fitted.take(kept[:-1], axis=1)
    return labels


def _reassigned(film: Film, atlas: Atlas, sightings: Sightings, is_final: bool) -> list[Ints]:
    twins = find_twins(with_continuity(atlas), sightings.seen, film.room, pieces=is_final)
    atlas, seen = merge(twins)
    if is_final:
        seen &= is_worth_keeping(film, atlas, seen)
    if not seen.any():
        return [np.full(len(frame.spots), -1) for frame in film.frames]
    labels = Claims.of(film, atlas, seen, sightings.brightness, continuous=is_final).settle()
    for time in np.flatnonzero(~seen.any(axis=1)):  # the body's place is not known
        labels[time][:] = -1
    return labels
