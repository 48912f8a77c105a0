"""Run UnitMatch and DANT on the series of `tracking_outside`, in a throwaway environment.

    ./run --group outside python -m tests.benchmarks.tracking_peers [CASE ...] [--keep FOLDER]

The sessions last 30 s and fire at random, which handicaps both: UnitMatch compares the two halves
of a session, and DANT relies on autocorrelograms. Each is credited with its best mode on a series.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from neurotrail.simulate.units.scores import read_labels, score
from tests.benchmarks.tracking import measure, read_series
from tests.benchmarks.tracking_outside import parse, studies

CASES = ["rigid", "nonrigid", "mea", "tetrodes", "null"]
PEERS = ["UnitMatchPy==3.6.1", "pyDANT==1.1.4"]
UNUSED = ["torch", "tensorboard"]  # gigabytes, for DeepUnitMatch only
DRIVERS = Path(__file__).parent / "peers"


def install(folder):
    """Return the Python of a new environment with the peers. `./run` says where uv is."""
    uv, python = os.environ.get("UV", "uv"), folder / "env/bin/python"
    (folder / "unused.txt").write_text("\n".join(UNUSED))
    subprocess.run([uv, "venv", "-q", "--python", sys.executable, folder / "env"], check=True)
    options = ["--python", python, "--excludes", folder / "unused.txt"]
    subprocess.run([uv, "pip", "install", "-q", *options, *PEERS], check=True, cwd=folder)
    return python


def write_for_peers(study, recordings, folder):
    """Write Phy folders with dense templates, and the mean spikes of each half of a session."""
    for recording in recordings:
        own, halves = folder / recording.id, np.load(study / recording.id / "halves.npy")
        (own / "RawWaveforms").mkdir(parents=True)
        trains = [recording.spike_samples(unit) for unit in recording.units]
        samples, units = np.concatenate(trains), np.arange(len(trains))
        arrays = {
            "spike_times": np.sort(samples),
            "spike_clusters": units.repeat(list(map(len, trains)))[samples.argsort()],
            "amplitudes": np.ones(len(samples)),
            "templates": halves.mean(axis=3),
            "whitening_mat_inv": np.eye(len(recording.probe)),
            "channel_positions": recording.probe.positions_um,
            **{f"RawWaveforms/Unit{unit}_RawSpikes": halves[unit] for unit in units},
        }
        for name, array in arrays.items():
            np.save(own / f"{name}.npy", array)
        (own / "params.py").write_text(f"sample_rate = {recording.sample_rate_hz}\n")
        labels = pd.DataFrame({"cluster_id": units, "group": "good"})
        labels.to_csv(own / "cluster_group.tsv", sep="\t", index=False)
    (folder / "recordings.tsv").write_text((study / "recordings.tsv").read_text())


def run_peer(python, driver, modes, folder, truth):
    """Return the scores of a peer's best mode; none if it stops with an error in all."""
    found = []
    for index, mode in enumerate(modes):
        prefix, before = f"{driver}{index}", resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [python, DRIVERS / f"run_{driver}.py", folder, folder / prefix, *mode]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        if done.returncode:
            print(f"{driver} {mode}: {done.stderr.splitlines()[-1]}", file=sys.stderr)
        results = map(read_labels, folder.glob(f"{prefix}*.tsv"))
        found += [score(truth, labels) | {"cpu_s": cpu_s} for labels in results]
    return max(found, key=lambda s: (s["f1"] or 0, -s["linked_share"]), default={})


def main():
    arguments, rows = parse(__doc__, CASES), []
    with tempfile.TemporaryDirectory() as scratch:
        python = install(Path(scratch))
        for case, study in studies(arguments, halves=True):
            recordings, truth = read_series(study), read_labels(study / "truth.tsv")
            with tempfile.TemporaryDirectory() as name:
                write_for_peers(study, recordings, Path(name))
                results = {
                    "neurotrail": measure(recordings, truth),
                    "UnitMatch": run_peer(python, "unitmatch", [[]], Path(name), truth),
                    "DANT": run_peer(python, "dant", [[], ["linear"]], Path(name), truth),
                }
            rows += [{"case": case, "tool": tool} | scores for tool, scores in results.items()]
    table = pd.DataFrame(rows).set_index(["case", "tool"])
    runs = table[["f1", "precision", "linked_share", "cpu_s"]].astype(float).groupby(level=[0, 1])
    print(runs.mean().assign(finished=runs["cpu_s"].count()).round(3).to_string())


if __name__ == "__main__":
    main()
