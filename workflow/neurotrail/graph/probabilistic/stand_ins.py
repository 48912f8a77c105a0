"""Known strangers: for each unit, others that could have been in its place but are elsewhere.

They are seen from the same side, since an array's edge shapes a footprint as much as its neuron
does. They are from a little way off, so they keep the cell types of the tissue around, and unlike
the closest neighbours they are no parts of the same oversplit cell.
"""

import numpy as np

from neurotrail.graph.constants import STAND_IN_BEYOND_UM, STAND_INS
from neurotrail.graph.probabilistic.evidence import squared_distances
from neurotrail.graph.probabilistic.search import by_recording
from neurotrail.model import Bools, Floats, Ints

UNITS_SEARCHED = 500
UNITS_AT_ONCE = 128
RECORDINGS_AROUND = 5


def find_stand_ins(places_um: Floats, vantage: Floats, recordings: Ints) -> Ints:
    """Return (n, `STAND_INS`) units for each one, the fittest first, then -1 if need be.

    Where too few lie beyond its place, as on a single tetrode, those of its own recording that are
    half as far serve.
    """
    found = []
    for index, units in enumerate(by_recording(recordings)):
        window = [index - RECORDINGS_AROUND, index + RECORDINGS_AROUND + 1]
        around = np.arange(*np.searchsorted(recordings, window))
        pool = np.union1d(*(own[:: 1 + len(own) // UNITS_SEARCHED] for own in (units, around)))
        for batch in np.array_split(units, 1 + len(units) // UNITS_AT_ONCE):
            costs = _costs(batch, pool, recordings[pool] != index, places_um, vantage)
            best = np.argpartition(costs, min(STAND_INS, len(pool)) - 1)[:, :STAND_INS]
            costs = np.take_along_axis(costs, best, axis=1)
            ranked = np.take_along_axis(
                np.where(np.isinf(costs), -1, pool[best]), costs.argsort(), 1
            )
            found.append(
                np.pad(ranked, ((0, 0), (0, STAND_INS - best.shape[1])), constant_values=-1)
            )
    return np.vstack(found)


def _costs(units: Ints, pool: Ints, elsewhen: Bools, places_um: Floats, vantage: Floats) -> Floats:
    distances_um = np.sqrt(squared_distances(places_um[units], places_um[pool]))
    unlike = np.sqrt(squared_distances(vantage[units], vantage[pool]))
    # The recording and the distance only break ties, of which there are many without footprints.
    unlike += 0.02 * elsewhen + 0.01 * distances_um / (distances_um + 1000)
    close = np.where(elsewhen | (distances_um < STAND_IN_BEYOND_UM / 2), np.inf, 1e3 - distances_um)
    return np.where(distances_um < STAND_IN_BEYOND_UM, close, unlike)
