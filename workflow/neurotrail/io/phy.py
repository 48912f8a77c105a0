"""Kilosort and Phy folders, of any version, before or after curation."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from neurotrail.io.arrays import as_whole, load_vector, rows_by_value
from neurotrail.io.footprints import probe_worth_keeping, warn_of_untrackable
from neurotrail.io.phy_labels import LABEL_FILES, ORIGINAL_IDS, UnitIds, read_labels
from neurotrail.io.phy_templates import TEMPLATE_FILES, Templates, read_electrodes
from neurotrail.io.source import Glance, Source
from neurotrail.io.text import read_text
from neurotrail.model import Floats, InputError, Ints, Recording, Unit, warn

SPIKE_FILES = ("spike_times.npy", "spike_clusters.npy", "spike_templates.npy", "amplitudes.npy")
SAMPLE_RATE = re.compile(r"^[ \t]*sample_rate[ \t]*=([^#;\n]*)", re.MULTILINE | re.IGNORECASE)
WRAPPED = re.compile(r"(?:np\.|numpy\.)?(?:float|int)\d*\((.*)\)")


def recognises(path: Path) -> bool:
    """Tell whether the path is a folder with any of a sorter's files."""
    return path.is_dir() and any((path / name).exists() for name in (*SPIKE_FILES, *LABEL_FILES))


def files(source: Source) -> list[Path]:
    """List the files that are read; the raw data and the features are not."""
    names = ("params.py", *SPIKE_FILES, *TEMPLATE_FILES, *LABEL_FILES, ORIGINAL_IDS)
    return [source.path / name for name in names if (source.path / name).exists()]


def inspect(source: Source) -> Glance:
    """Check that the folder has spikes, their clusters and a sampling rate."""
    for names in (["spike_times.npy"], ["spike_clusters.npy", "spike_templates.npy"]):
        if not any((source.path / name).exists() for name in names):
            raise InputError(
                f"{source.path} has no {' and no '.join(names)}. Point to the folder that the "
                "sorter wrote, or copy the file from there."
            )
    _sample_rate_hz(source)
    return Glance()


def read(source: Source) -> Recording:
    """Read every cluster that has spikes, with its label and its unwhitened waveform."""
    inspect(source)
    folder, rate_hz = source.path, _sample_rate_hz(source)
    samples, clusters, template_rows, amplitudes = _read_spikes(folder)
    labels, label_source = read_labels(folder)
    unit_ids = UnitIds(folder / ORIGINAL_IDS)
    own = read_electrodes(folder)
    probe = None if own is None else source.fit(own)
    templates = None
    if probe is not None and (folder / "templates.npy").exists():
        templates = Templates.read(folder, probe, template_rows, amplitudes)
    if early := int((samples < 0).sum()):
        warn(f"{folder}: {early} spikes lie before time 0, as Kilosort 4 may write. They are kept.")

    units = [
        Unit(
            id=unit_ids.of_cluster(cluster),
            spike_times_s=np.sort(samples[spikes]) / rate_hz,
            label=labels.get(cluster, ""),
            attributes={"cluster_id": cluster},
            **({} if templates is None else templates.waveform_fields(spikes)),
        )
        for cluster, spikes in rows_by_value(clusters).items()
    ]
    warn_of_untrackable(folder, units, _why_untrackable(templates))
    metadata: dict[str, Any] = {"label_source": label_source}
    if templates is not None:
        metadata["unwhitened_by"] = templates.unwhitened_by
    return Recording(
        folder.name, units, rate_hz, probe_worth_keeping(probe, units), metadata=metadata
    )


def _why_untrackable(templates: Templates | None) -> str:
    if templates is None:
        return "templates.npy is missing. Copy it from the sorter's output."
    return "the template is empty on every live channel."


def _read_spikes(folder: Path) -> tuple[Ints, Ints, Ints, Floats | None]:
    """Return each spike's sample, cluster, template and amplitude."""
    arrays = {name: load_vector(folder / name) for name in SPIKE_FILES if (folder / name).exists()}
    if len({len(array) for array in arrays.values()}) > 1:
        counts = ", ".join(f"{len(array)} in {name}" for name, array in arrays.items())
        raise InputError(
            f"{folder}: the files differ in their number of spikes ({counts}). Copy all of them "
            "from one sorting."
        )
    whole = {n: as_whole(arrays[n], folder / n) for n in SPIKE_FILES[:3] if n in arrays}
    # Before curation, either file can stand for the other.
    owners = [whole[name] for name in SPIKE_FILES[1:3] if name in whole]
    return whole["spike_times.npy"], owners[0], owners[-1], arrays.get("amplitudes.npy")


def _sample_rate_hz(source: Source) -> float:
    """Find the rate in params.py, which is never executed, or else in the sheet."""
    path = source.path / "params.py"
    # Line by line, so that a Windows path that is no valid Python cannot hide the rate.
    found = SAMPLE_RATE.findall(read_text(path)) if path.exists() else []
    own_hz = None
    with suppress(IndexError, ValueError):
        text = found[-1].strip()
        own_hz = float(wrapped[1] if (wrapped := WRAPPED.fullmatch(text)) else text)
    if (rate_hz := source.agreed_rate_hz(own_hz, path)) is None:
        cause = "has no plain number for sample_rate" if path.exists() else "is missing"
        raise InputError(
            f"{path} {cause}, so the sampling rate is unknown. Give it, in Hz, in the sheet's "
            "sample_rate column."
        )
    return rate_hz
