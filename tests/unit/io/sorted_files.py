"""Three tiny units on a column of four channels, written in each sorter's format."""

import io
import json
import zipfile

import h5py
import numpy as np

RATE_HZ = 20000
SHAPE = np.array([0, -0.8, 0.6, 0, 0])  # of norm 1
POSITIONS_UM = np.array([(0.0, 20 * row) for row in range(4)])
# Unit k lies on channel k alone.
TEMPLATES = SHAPE[None, :, None] * np.eye(3, 4)[:, None, :]
OWNERS = np.array([0, 0, 0, 1, 2, 2])
SAMPLES = 2000 * np.arange(1, 7)


def write_phy(folder, texts=None, **arrays):
    """Write a Kilosort folder; an array given as None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    defaults = {
        "spike_times": SAMPLES,
        "spike_templates": OWNERS,
        "spike_clusters": OWNERS,
        "amplitudes": np.full(6, 10.0),
        "templates": TEMPLATES,
        "channel_positions": POSITIONS_UM,
    }
    for name, array in (defaults | arrays).items():
        if array is not None:
            np.save(folder / f"{name}.npy", array)
    for name, text in ({"params.py": f"sample_rate = {RATE_HZ}"} | (texts or {})).items():
        (folder / name).write_text(text, newline="")
    return folder


def write_nwb(path, unit="microvolts", **changes):
    """Write the datasets that NWB keeps its units in; one given as None is left out."""
    defaults = {
        "id": [0, 1, 2],
        "spike_times": SAMPLES / RATE_HZ,
        "spike_times_index": np.array([3, 4, 6], np.uint8),
        "waveform_mean": 10 * TEMPLATES,
        "electrodes": np.tile(np.arange(4), 3),
        "electrodes_index": [4, 8, 12],
        "rel_x": POSITIONS_UM[:, 0],
        "rel_y": POSITIONS_UM[:, 1],
    }
    with h5py.File(path, "w") as file:
        file["session_start_time"] = "2024-03-17T14:05:00+01:00"
        electrodes = file.create_group("general/extracellular_ephys/electrodes")
        electrodes["id"] = np.arange(4)
        for name, values in (defaults | changes).items():
            if values is not None:
                file[f"{electrodes.name if name.startswith('rel_') else 'units'}/{name}"] = values
        if "units/waveform_mean" in file:
            file["units/waveform_mean"].attrs.update(unit=unit, sampling_rate=RATE_HZ)
    return path


def write_analyzer(folder, **attributes):
    fields = [(name, np.int64) for name in ("sample_index", "unit_index", "segment_index")]
    # The contacts are listed in the reverse of the channels' order.
    probe = {
        "contact_positions": POSITIONS_UM[::-1].tolist(),
        "device_channel_indices": [3, 2, 1, 0],
    }
    contents = {
        "sorting/spikes.npy": np.array(list(zip(SAMPLES, OWNERS, [0] * 6, strict=True)), fields),
        "sorting/numpysorting_info.json": {"sampling_frequency": RATE_HZ, "unit_ids": [0, 1, 2]},
        "recording_info/recording_attributes.json": {
            "channel_ids": list("abcd"),
            "num_samples": [20000],
        }
        | attributes,
        "recording_info/probegroup.json": {"probes": [probe]},
        "extensions/templates/average.npy": 10 * TEMPLATES,
        "settings.json": {"return_in_uV": True},
    }
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".npy"):
            np.save(folder / name, content)
        else:
            (folder / name).write_text(json.dumps(content))
    return folder


def curation():
    """Return the members of a qm.npz, with keys that a later step has renumbered."""
    neurons = {
        5 + unit: {
            "cluster_id": np.int64(unit),
            "neighbor_templates": 10 * TEMPLATES[unit].T,
            "neighbor_positions": [tuple(place) for place in POSITIONS_UM],
            "neighbor_channels": np.array(list("0123")),
        }
        for unit in range(3)
    }
    trains = {9 - unit: SAMPLES[unit == OWNERS] for unit in range(3)}
    return {"fs": RATE_HZ, "train": trains, "neuron_data": neurons}


def write_curation_zip(path, **changes):
    np.savez(npz := io.BytesIO(), **curation() | changes)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("qm.npz"), npz.getvalue(), zipfile.ZIP_DEFLATED)
    return path
