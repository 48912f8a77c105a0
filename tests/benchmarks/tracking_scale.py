"""Time and memory of tracking: python -m tests.benchmarks.tracking_scale RECORDINGS UNITS [SEED].

The array is a row of simulated patches, each with about 50 units and neurons of its own.
"""

import resource
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from neurotrail.graph.describe import describe
from neurotrail.graph.neurons import unit_table
from neurotrail.graph.sightings import Sightings
from neurotrail.graph.tracking import track
from neurotrail.model import Probe
from neurotrail.simulate.units.scores import score
from neurotrail.simulate.units.series import simulate_series
from tests.unit.tracking.series import DEFAULTS, SMALL, as_recordings

UNITS_PER_PATCH = 50
PATCH = replace(SMALL, neurons=68, margin_um=(15, 0), interval_days=0.5)


def end_to_end(patches):
    channels, length_um = len(patches[0].probe), PATCH.rows * PATCH.pitch_um[1]
    shifts_um = np.outer(np.arange(len(patches)), [0, length_um])
    units = [
        replace(
            unit,
            id=f"{index}_{unit.id}",
            electrodes=unit.electrodes + index * channels,
            peak_um=unit.peak_um + shifts_um[index],
            attributes={"neuron": f"{index}_{unit.attributes['neuron']}"},
        )
        for index, patch in enumerate(patches)
        for unit in patch.units
    ]
    probe = Probe.from_positions(np.vstack(PATCH.channels_um + shifts_um[:, None]))
    return replace(patches[0], units=units, probe=probe)


def main(n_recordings, n_units, seed=201):
    scenario = replace(PATCH, recordings=n_recordings)
    series = [simulate_series(scenario, [seed, i]) for i in range(n_units // UNITS_PER_PATCH)]
    descriptions, true, describe_s = [], [], 0.0
    for patches in zip(*series, strict=True):
        recording = end_to_end(as_recordings(patches))
        true += [unit.attributes["neuron"] for unit in recording.units]
        started_s = time.process_time()
        descriptions.append(describe(recording))
        describe_s += time.process_time() - started_s
    sightings, started_s = Sightings(descriptions), time.process_time()
    identities = track(sightings, DEFAULTS)
    track_s = time.process_time() - started_s
    units = pd.DataFrame(unit_table(sightings, identities))[["recording", "unit", "neuron"]]
    scores = score(units.assign(neuron=true), units.astype(str))
    print(
        f"{len(units)} units: described in {describe_s:.1f} and tracked in {track_s:.1f} CPU s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB with the simulator; "
        f"F1 {scores['f1']}, precision {scores['precision']}"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
