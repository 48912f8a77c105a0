"""Score tracking on series made by SpikeInterface's generator.

    ./run --group outside python -m tests.benchmarks.tracking_outside [CASE ...] [--keep FOLDER]

Seeds below 100 were used in development. Making a series takes about ten seconds.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

from neurotrail.simulate.units.scores import read_labels
from tests.benchmarks.outside.scenarios import CASES
from tests.benchmarks.tracking import measure, read_series, show


def parse(description, cases):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", default=cases, help=f"any of {', '.join(CASES)}")
    parser.add_argument("--seeds", nargs="+", type=int, default=range(101, 106))
    parser.add_argument("--keep", type=Path, help="keep the series here, and use them again")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    warnings.simplefilter("ignore")
    return arguments


def studies(arguments, *, halves=False):
    """Yield each case with the folder of each of its seeds."""
    for case in arguments.cases:
        scenario, _, form = case.partition(":")
        for seed in arguments.seeds:
            with tempfile.TemporaryDirectory() as scratch:
                folder = (arguments.keep or Path(scratch)) / f"{case.replace(':', '_')}_{seed}"
                lacks_halves = halves and not any(folder.glob("*/halves.npy"))
                if lacks_halves or not (folder / "config.yaml").exists():
                    from tests.benchmarks.outside.generator import make

                    make(scenario, seed, form or "sparse", folder, halves=halves)
                yield case, folder


def main():
    show(
        {"case": case} | measure(read_series(folder), read_labels(folder / "truth.tsv"))
        for case, folder in studies(parse(__doc__, CASES))
    )


if __name__ == "__main__":
    main()
