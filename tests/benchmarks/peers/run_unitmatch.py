"""Run UnitMatchPy with its defaults: run_unitmatch.py DATA OUT_PREFIX.

Each folder of DATA needs RawWaveforms. One file is written per tracking mode.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from phy_units import save
from UnitMatchPy import assign_unique_id, bayes_functions, default_params, overlord, utils

root, prefix = Path(sys.argv[1]), sys.argv[2]
recordings = pd.read_csv(root / "recordings.tsv", sep="\t")
folders = [str(root / path) for path in recordings.path]
param = default_params.get_default_param({"KS_dirs": folders})
wave_paths, label_paths, positions = utils.paths_from_KS(folders)
param = utils.get_probe_geometry(positions[0], param)
waves, session, switch, within, good, param = utils.load_good_waveforms(
    wave_paths, label_paths, param
)
ids = np.concatenate(good)
info = {"good_units": good, "session_switch": switch, "session_id": session, "original_ids": ids}
properties = overlord.extract_parameters(waves, positions, info, param)
_, candidates, scores, predictors = overlord.extract_metric_scores(
    properties, switch, within, param, niter=2
)
match_prior = param["n_expected_matches"] / param["n_units"] ** 2
labels = candidates.astype(int)
classes = np.unique(labels)
kernels = bayes_functions.get_parameter_kernels(scores, labels, classes, param, add_one=1)
posterior = bayes_functions.apply_naive_bayes(
    kernels, np.array([1 - match_prior, match_prior]), predictors, param, classes
)
probability = posterior[:, 1].reshape(len(ids), len(ids))
table = pd.DataFrame(
    {"recording": recordings.recording.to_numpy()[session], "unit": ids.ravel().astype(int)}
)
tracks = assign_unique_id.assign_unique_id(probability, param, info)
for mode, track in zip(["liberal", "intermediate", "conservative"], tracks[:3], strict=True):
    save(table, track, Path(f"{prefix}-{mode}.tsv"))
