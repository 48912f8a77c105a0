"""How often units get the right response to events.

    ./run python -m tests.benchmarks.events [SEED]

Simulated units have a known tuning, or none. Real units, which need NEUROTRAIL_DATA, are given
events that never happened, so that every response is false.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from neurotrail.io import spike_table
from neurotrail.io.source import Source
from neurotrail.pipeline.responses import measure_responses
from tests.tuned_units import EXPERIMENTS, scores

DESIGNS = ("steady", "blocks, drift", "cyclic order, drift", "no pauses, drift", "ten flashes")
DRAWS = 20


def false_share(recording, experiment, rng):
    verdicts, (first_s, last_s) = [], recording.span_s
    for _ in range(DRAWS):
        events = experiment.events(rng)
        delay_s = rng.uniform(first_s, last_s - events.stops_s[-1] - 5)
        moved = replace(
            events, starts_s=events.starts_s + delay_s, stops_s=events.stops_s + delay_s
        )
        verdicts += [
            r.responsive for r in measure_responses(recording, {"s": moved}).units.values()
        ]
    return np.mean(verdicts)


def main(seed):
    for name, experiment in EXPERIMENTS.items():
        shares = scores(experiment, seed, sessions=5, units=100)
        print(f"{name:22}", ", ".join(f"{key} {share:.1%}" for key, share in shares.items()))
    rng, data = np.random.default_rng(seed), os.environ.get("NEUROTRAIL_DATA")
    for folder in ("w-maze", "linear-track") if data else ():
        recording = spike_table.read(Source(Path(data, folder, "spikes.csv")))
        for name in DESIGNS:
            print(f"{folder}, {name}: false {false_share(recording, EXPERIMENTS[name], rng):.1%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
