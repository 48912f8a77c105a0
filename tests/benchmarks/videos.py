"""Score and time the tracking of videos, through the workflow.

    python -m tests.benchmarks.videos                       # all sets but `long`
    python -m tests.benchmarks.videos long --cores 2
    python -m tests.benchmarks.videos calm real --hardship slower
    python -m tests.benchmarks.videos real --frames 50 --set method=soft

The sets that others made need NEUROTRAIL_DATA. Any folder with detections.csv and truth.csv
can be named as a set. Seeds below 100 were used in development.
"""

import argparse
import os
import resource
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from neurotrail.cpd.scores import purities
from neurotrail.io.results import read_json
from neurotrail.simulate.videos.hardships import HARDSHIPS, tiled
from neurotrail.simulate.videos.imaging import simulate
from neurotrail.simulate.videos.scenarios import SCENARIOS
from tests.benchmarks.position_scores import hota
from tests.workflow.harness import Folder

SEEDS = (101, 102, 103)
OUTSIDE = {"real": "hydra", "real_worm": "worm"} | {
    name: f"sinetra/{name}" for name in ("2d_wavelet", "2d_poor", "3d")
}


def source(name):
    return Path(os.environ["NEUROTRAIL_DATA"], OUTSIDE[name]) if name in OUTSIDE else Path(name)


def spots_of(name, seed, frames=None):
    """The detections of a set, with a column `neuron`."""
    if name not in SCENARIOS:
        files = (min(source(name).glob(f"{table}.csv*")) for table in ("detections", "truth"))
        spots, truth = map(pd.read_csv, files)
        return spots.assign(neuron=truth["neuron"])[spots["frame"] < (frames or np.inf)]
    scenario = SCENARIOS[name]
    spots, truth, _ = simulate(replace(scenario, frames=frames or scenario.frames), seed)
    return spots.assign(neuron=truth["neuron"])


def prepare(folder, name, options):
    """Write a study with one video for each seed, and return the videos' names."""
    rows = []
    for seed in options.seeds if name in SCENARIOS else options.seeds[:1]:
        spots = tiled(spots_of(name, seed, options.frames), options.copies)
        for hardship in options.hardship:
            spots = HARDSHIPS[hardship](spots)
        spots.drop(columns="neuron").to_csv(folder.path / f"{seed}.csv", index=False)
        truth = spots["neuron"].reset_index(drop=True)
        truth.to_csv(folder.path / f"{seed}_truth.csv", index_label="row")
        rows.append({"video": seed, "path": f"{seed}.csv", "truth": f"{seed}_truth.csv"})
    settings = {key: yaml.safe_load(text) for key, text in (s.split("=") for s in options.set)}
    folder.configure(videos="videos.tsv", cpd_tracking=settings).sheet("videos.tsv", rows)
    return [str(row["video"]) for row in rows]


def cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def judged_tracks(folder, video):
    """For each track with scored spots: its flag, and its true purity."""
    neurons = pd.read_csv(folder.path / f"{video}_truth.csv")["neuron"].to_numpy()
    points = folder.table(f"videos/{video}/tracks.tsv").dropna(subset="row")
    right, scored = purities(neurons[points["row"].astype(int)], points["track"].to_numpy(int))
    flags = folder.table(f"videos/{video}/quality.tsv")["doubtful"]
    return pd.DataFrame({"doubtful": flags, "purity": right / scored.clip(1)})[scored > 0]


def measure(folder, name, options):
    videos = prepare(folder, name, options)
    cpu_before_s, started_s = cpu_s(), time.perf_counter()
    folder.run("cpd_tracking", cores=options.cores)
    used_s, wall_s = cpu_s() - cpu_before_s, time.perf_counter() - started_s
    summaries = [read_json(folder.path / f"results/videos/{v}/summary.json") for v in videos]
    idf1 = [summary["truth"]["idf1"] for summary in summaries]
    n_frames = sum((folder.table(f"videos/{v}/frames.tsv")["n_detected"] > 0).sum() for v in videos)
    n_spots = sum(summary["n_detections"] for summary in summaries)
    true, estimated = np.mean([(s["truth"]["purity"], s["estimated_purity"]) for s in summaries], 0)
    tracks = pd.concat(judged_tracks(folder, video) for video in videos)
    bad, good = (tracks.query(kind)["doubtful"] for kind in ("purity < 0.8", "purity > 0.95"))
    print(
        f"{Path(name).name:12} IDF1 {np.mean(idf1):.3f}"
        f" ({' '.join(f'{each:.3f}' for each in idf1)})"
        f"  {n_spots / n_frames:.0f} spots a frame  {1000 * used_s / n_frames:.1f} CPU ms a frame"
        f"  {used_s:.0f} CPU s  {wall_s:.0f} s"
        f"  purity {true:.3f}, estimated {estimated:.3f}"
        f"  doubtful: {bad.sum()} of {len(bad)} mixed tracks, {good.mean():.0%} of pure ones",
        flush=True,
    )
    positions = source(name) / "positions.npy"
    if positions.exists() and not (options.hardship or options.frames):
        points = folder.table(f"videos/{videos[0]}/tracks.tsv")
        print(f"{'':12} HOTA {hota(np.load(positions), points):.4f}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    usual = [name for name in SCENARIOS if name != "long"]
    usual += [*OUTSIDE] * ("NEUROTRAIL_DATA" in os.environ)
    parser.add_argument("sets", nargs="*", default=usual, help=", ".join([*SCENARIOS, *OUTSIDE]))
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--hardship", nargs="+", default=[], choices=HARDSHIPS)
    parser.add_argument("--frames", type=int, help="length of the videos")
    parser.add_argument("--copies", type=int, default=1, help="animals side by side")
    parser.add_argument("--set", nargs="+", default=[], metavar="SETTING=VALUE")
    parser.add_argument("--cores", type=int, default=1)
    options = parser.parse_args()
    for name in options.sets:
        with tempfile.TemporaryDirectory() as path:
            measure(Folder(Path(path)), name, options)
    print(f"largest process: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    main()
