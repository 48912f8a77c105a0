"""Score tracking, through the workflow, on tests cut from real mice and a real monkey.

    python -m tests.benchmarks.tracking_chronic [--seeds 101 102 ...]

It needs NEUROTRAIL_DATA. `outside/chronic_cases.py` describes the tests. A seed only decides which
units are hidden or exchanged; all four animals, and the seeds below 100, served in development.
"""

import argparse
import os
import tempfile
from pathlib import Path

import pandas as pd

from tests.benchmarks.outside import chronic_cases
from tests.workflow.harness import Folder


def measure(seed):
    animals = sorted((Path(os.environ["NEUROTRAIL_DATA"]) / "chronic").iterdir())
    with tempfile.TemporaryDirectory() as name:
        chronic_cases.make(seed, Path(name), animals)
        Folder(Path(name)).run("graph_tracking")
        return pd.json_normalize(chronic_cases.score(Path(name)))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", nargs="+", type=int, default=range(101, 106))
    scores = pd.concat(map(measure, parser.parse_args().seeds))
    print(scores.agg(["mean", "min", "max"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
