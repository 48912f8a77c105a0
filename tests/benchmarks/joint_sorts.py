"""How well `same_ids` points out the units that change cell.

    ./run python -m tests.benchmarks.joint_sorts [SEED]

True identities serve as the sorter's ids. In each recording after the first, a tenth of the units
then exchange ids with their nearest neighbour. The real mice need NEUROTRAIL_DATA.
"""

import os
import sys
import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from neurotrail.graph.describe import describe
from neurotrail.model import Recording, Unit
from neurotrail.simulate.units.scenarios import SCENARIOS
from neurotrail.simulate.units.series import simulate_series
from tests.unit.tracking.series import Tracked, as_recordings, sorted_together

EXCHANGED = 0.1


def exchanged(recording, rng, share=EXCHANGED):
    units, nearest, done = list(recording.units), describe(recording).closest[:, 0], set()
    for a in rng.permutation(len(units)):
        if len(done) < share * len(units) and not done & {a, b := nearest[a]}:
            units[a], units[b] = (replace(units[i], id=units[j].id) for i, j in ((a, b), (b, a)))
            done |= {a, b}
    return replace(recording, units=units)


def flagged_shares(recordings, rng):
    """Return the shares of changed and of unchanged units that are flagged, and their numbers."""
    mixed = [recordings[0], *(exchanged(recording, rng) for recording in recordings[1:])]
    units = Tracked(mixed, method="same_ids").units
    units["truly"] = units["true"] != units.groupby("neuron")["true"].shift()
    checked = units.dropna(subset="changed_cell").astype({"changed_cell": float})
    return checked.groupby("truly")["changed_cell"].agg(["mean", "size"]).iloc[::-1]


def halves(folder):
    """Yield the two halves of each day of a mouse: a mean spike and a channel for each unit."""
    table = pd.read_csv(folder / "waveforms_metadata.csv", dtype={"date": str, "unit_code": str})
    table["waveform"] = [spike.ravel() for spike in np.load(folder / "waveforms.npy")]
    for _, day in table.groupby(table["date"].str[:8]):
        yield [
            Recording(
                name,
                [
                    Unit(
                        row.unit_code,
                        waveform=row.waveform,
                        peak_um=np.array([row.channel % 2 * 32.0, row.channel // 2 * 15.0]),
                        attributes={"neuron": row.unit_code},
                    )
                    for row in half.itertuples()
                ],
                timestamp=datetime(2024, 1, 1, int(name[-1])),
            )
            for name, half in day.groupby("date")
        ]


def main(seed):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    cases = {
        name: sorted_together(as_recordings(simulate_series(SCENARIOS[name], seed)))
        for name in ("probe_rigid", "probe_nonrigid", "mea")
    }
    for folder in sorted(Path(os.environ.get("NEUROTRAIL_DATA", "")).glob("chronic/Mouse*")):
        cases |= {f"{folder.name}, day {n}": day for n, day in enumerate(halves(folder), 1)}
    for name, recordings in cases.items():
        (found, changed), (false, unchanged) = flagged_shares(recordings, rng).to_numpy()
        print(f"{name:18} {found:.0%} of {changed:.0f} changed, {false:.1%} of {unchanged:.0f} not")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
