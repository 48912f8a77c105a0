"""How often simulated units get the right response to events.

./run python -m tests.benchmarks.events [SEED]
"""

import sys
import time

from tests.tuned_units import EXPERIMENTS, scores

if __name__ == "__main__":
    seed = int(sys.argv[1]) if sys.argv[1:] else 1000
    for name, experiment in EXPERIMENTS.items():
        started_s = time.process_time()
        shares = scores(experiment, seed, sessions=5, units=100)
        cells = ", ".join(f"{key} {share:.1%}" for key, share in shares.items())
        print(f"{name:22} {cells} ({time.process_time() - started_s:.0f} s)")
