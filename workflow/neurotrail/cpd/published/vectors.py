"""Registration vectors: which spots of the reference frames each spot resembles.

Lengths are in units of the spots' spacing.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from neurotrail.cpd.published.registration import LEAST_VARIANCE, Engine, posterior, register
from neurotrail.model import Floats

FIRST_VARIANCE = 0.4**2
HARD_CHANCE = 0.2
FAINT_CHANCE = 1e-3
"""Smaller entries are dropped, which keeps the vectors sparse."""


def posteriors(
    clouds: Sequence[Floats], engine: Engine, reference_frames: int
) -> list[sparse.csr_array]:
    """Return for each reference a row for each spot of each frame, and a column for its own."""
    first = min(reference_frames, len(clouds)) // 2
    blocks = []
    for reference in range(first, len(clouds), reference_frames):
        earlier = list(_outwards(clouds[reference::-1], engine))
        later = list(_outwards(clouds[reference:], engine))
        chances = sparse.vstack(earlier[:0:-1] + later, format="csr")
        blocks.append(chances * (chances > FAINT_CHANCE))
    return blocks


def registration_vectors(blocks: Sequence[sparse.csr_array], *, hard: bool) -> sparse.csr_array:
    """Join each spot's rows of the `posteriors`; if `hard`, a 1 stands for each row's maximum."""
    return sparse.hstack([_hardened(block) if hard else block for block in blocks], format="csr")


def _outwards(clouds: Sequence[Floats], engine: Engine) -> Iterator[sparse.csr_array]:
    """Register each cloud to the first, starting from the map that suited the one before it."""
    reference = clouds[0]
    yield posterior(reference, reference, LEAST_VARIANCE)
    shift = np.zeros((reference.shape[1] + 1, reference.shape[1]))
    for cloud in clouds[1:]:
        affine = np.column_stack([np.ones(len(cloud)), cloud])
        moved, variance = register(engine, cloud + affine @ shift, reference, FIRST_VARIANCE)
        shift += np.linalg.lstsq(affine, moved - cloud - affine @ shift, rcond=1e-6)[0]
        yield posterior(moved, reference, variance)


def _hardened(chances: sparse.csr_array) -> sparse.csr_array:
    rows = np.flatnonzero(chances.max(axis=1).toarray() > HARD_CHANCE)
    columns = chances.argmax(axis=1).ravel()[rows]
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=chances.shape)
