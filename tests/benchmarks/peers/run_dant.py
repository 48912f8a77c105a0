"""Run pyDANT: run_dant.py DATA OUT_PREFIX [linear].

The numbers are pyDANT's defaults; its package holds no settings file. There are no stimuli, so
motion is estimated from waveform and autocorrelogram, as its manual advises without a PETH.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from phy_units import load, save
from pyDANT import runDANT

units = load(Path(sys.argv[1]))
features = ["Waveform", "AutoCorr"]
settings = {
    "save_intermediate_results": False,
    "centering_waveforms": False,
    "spikeLocation": {"location_algorithm": "monopolar_triangulation", "n_nearest_channels": 20},
    "waveformCorrection": {
        "n_nearest_channels": min(38, len(units.channels)),
        "n_templates": 2,
        "linear_correction": sys.argv[3:] == ["linear"],
    },
    "autoCorr": {"window": 300, "binwidth": 1, "gaussian_sigma": 5},
    "ISI": {"window": 100, "binwidth": 1, "gaussian_sigma": 1},
    "motionEstimation": {
        "features": [features, features],
        "max_iter": 15,
        "repeat_last_feature_set": True,
        "stop_early": True,
    },
    "clustering": {"features": features, "max_distance": 100, "n_iter": 10},
    "autoCuration": {"auto_split": True},
}
np.random.seed(0)  # noqa: NPY002 (pyDANT draws from the global generator)
with tempfile.TemporaryDirectory(dir=Path(sys.argv[2]).parent) as scratch:
    data, out = Path(scratch, "data"), Path(scratch, "out")
    (data / "spike_times").mkdir(parents=True)
    np.save(data / "waveform_all.npy", units.waveforms.transpose(0, 2, 1).astype(float))
    np.save(data / "session_index.npy", units.table.session.to_numpy() + 1)
    np.save(data / "channel_locations.npy", units.channels)
    for index, train in enumerate(units.trains):
        np.save(data / "spike_times" / f"Unit{index}.npy", train * 1000)
    settings.update(path_to_data=str(data), output_folder=str(out), n_jobs=1)
    runDANT(settings)
    save(units.table, np.load(out / "IdxCluster.npy"), Path(f"{sys.argv[2]}.tsv"))
