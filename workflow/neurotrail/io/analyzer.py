"""SpikeInterface's SortingAnalyzer, saved as a `binary_folder`. Its pickles are never opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neurotrail.io.arrays import load_array, load_numbers, rows_by_value
from neurotrail.io.footprints import footprint_fields, probe_worth_keeping, warn_of_untrackable
from neurotrail.io.probe.interface import read_probeinterface
from neurotrail.io.probe.layout import channel_numbers, in_plane
from neurotrail.io.source import Glance, Source
from neurotrail.io.text import read_user_json
from neurotrail.model import Bools, Floats, InputError, Probe, Recording, Unit, warn

INFO = "sorting/numpysorting_info.json"
SPIKES = "sorting/spikes.npy"
ATTRIBUTES = "recording_info/recording_attributes.json"
PROBES = "recording_info/probegroup.json"
SETTINGS = "settings.json"
SPARSITY = "sparsity_mask.npy"
TEMPLATES = ("extensions/templates/average.npy", "extensions/templates/median.npy")
LABELS = tuple(f"sorting/properties/{name}.npy" for name in ("quality", "KSLabel"))
ZARR_FILES = (".zgroup", "zarr.json")


def recognises(path: Path) -> bool:
    """Tell whether the path is an analyzer's folder."""
    is_zarr = path.suffix.lower() == ".zarr" and (path / "sorting").is_dir()
    return is_zarr or (path / "spikeinterface_info.json").is_file() or (path / INFO).is_file()


def files(source: Source) -> list[Path]:
    """List the files that are read."""
    names = (INFO, SPIKES, ATTRIBUTES, PROBES, SETTINGS, SPARSITY, *TEMPLATES, *LABELS)
    return [source.path / name for name in names if (source.path / name).exists()]


def inspect(source: Source) -> Glance:
    """Check that the folder has a sorting. It holds no date."""
    if any((source.path / name).exists() for name in ZARR_FILES):
        raise InputError(
            f"{source.path} is saved as Zarr. In SpikeInterface, save a copy with "
            "analyzer.save_as(format='binary_folder', folder=...)."
        )
    if not (source.path / SPIKES).exists():
        raise InputError(f"{source.path} has no {SPIKES}. Point to a SortingAnalyzer's folder.")
    with _explained(source.path):
        _rate_hz(source, read_user_json(source.path / INFO))
    return Glance()


def read(source: Source) -> Recording:
    """Read the units, with their templates if that extension was computed."""
    inspect(source)
    folder = source.path
    with _explained(folder):
        info, attributes = read_user_json(folder / INFO), _optional_json(folder / ATTRIBUTES)
        ids, rate_hz = [str(name) for name in info["unit_ids"]], _rate_hz(source, info)
        if len(set(ids)) < len(ids):
            raise ValueError("a unit id is repeated")
        lengths = [int(length) for length in attributes.get("num_samples", [])]
        trains = _trains(folder, len(ids), lengths)
        labels, label_source = _labels(folder, len(ids))
        own = _electrodes(folder, attributes)
        templates = _templates(folder, len(ids), own)
        settings = _optional_json(folder / SETTINGS)
        is_scaled = settings.get("return_in_uV", settings.get("return_scaled"))
    probe = None if own is None else source.fit(own)
    units = [
        Unit(name, samples / rate_hz, label=label)
        for name, samples, label in zip(ids, trains, labels, strict=True)
    ]
    cause = "it has no templates. Add them with analyzer.compute(['random_spikes', 'templates'])."
    if templates is not None and probe is not None:
        rows = np.arange(len(probe))
        units = [
            replace(unit, **footprint_fields(mean * mask, rows, probe))
            for unit, mean, mask in zip(units, *templates, strict=True)
        ]
        cause = "the template is flat."
    warn_of_untrackable(folder, units, cause)
    return Recording(
        id=folder.name,
        units=units,
        sample_rate_hz=rate_hz,
        probe=probe_worth_keeping(probe, units),
        duration_s=sum(lengths) / rate_hz or None,
        amplitude_unit="uV" if is_scaled is True else "a.u.",
        metadata={"label_source": label_source},
    )


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{folder} is not a complete SortingAnalyzer ({error}). Copy the whole folder again."
        ) from None


def _optional_json(path: Path) -> Any:
    return read_user_json(path) if path.exists() else {}


def _rate_hz(source: Source, info: dict[str, Any]) -> float:
    rate_hz = source.agreed_rate_hz(float(info["sampling_frequency"]), source.path / INFO)
    if rate_hz is None:
        raise ValueError("sampling_frequency is not above 0")
    return rate_hz


def _trains(folder: Path, count: int, lengths: list[int]) -> list[Floats]:
    """Return each unit's samples, with the segments laid end to end."""
    spikes = load_array(folder / SPIKES).reshape(-1)
    samples, segments = spikes["sample_index"].astype(np.int64), spikes["segment_index"]
    if segments.any():
        if not 0 <= segments.min() <= segments.max() < len(lengths):
            raise ValueError(f"{ATTRIBUTES} lacks the length of a segment")
        samples += np.cumsum([0, *lengths])[segments]
        warn(f"{folder} has {len(lengths)} segments, which are laid end to end without pauses.")
    rows = rows_by_value(spikes["unit_index"].astype(np.int64))
    if rows.keys() - range(count):
        raise ValueError(f"{SPIKES} has more units than {INFO}")
    return [np.sort(samples[rows.get(index, [])]).astype(float) for index in range(count)]


def _labels(folder: Path, count: int) -> tuple[list[str], str]:
    for path in (folder / name for name in LABELS if (folder / name).exists()):
        try:
            labels = load_array(path)
        except InputError:
            warn(f"{path} is a pickle or damaged, so its labels are not used. Save them as text.")
            continue
        if labels.dtype.kind == "U" and labels.shape == (count,):
            return [label.strip().lower() for label in labels.tolist()], path.name
    return [""] * count, "none"


def _electrodes(folder: Path, attributes: dict[str, Any]) -> Probe | None:
    """Return an electrode for each channel, in the order of the templates' columns."""
    ids, properties = attributes.get("channel_ids", []), attributes.get("properties") or {}
    if (folder / PROBES).exists():
        contacts = read_probeinterface(folder / PROBES)
        rows = np.argsort(contacts.channels)[np.count_nonzero(contacts.channels < 0) :]
        positions_um, shanks = contacts.positions_um[rows], contacts.shanks[rows]
    else:
        shanks = np.full(len(ids), "0")
        places = properties.get("location") or np.full((len(ids), 2), np.nan)
        positions_um = in_plane(np.array(places, float), shanks)
    if ids and len(ids) != len(positions_um):
        raise ValueError(f"it has {len(ids)} channels but {len(positions_um)} positions")
    groups = np.array(properties.get("group", [])).astype(str)
    if len(set(shanks.tolist())) == 1 and groups.shape == shanks.shape:
        shanks = groups
    channels = channel_numbers(ids, default=np.arange(len(shanks)))
    probe = Probe.from_positions(positions_um, channels=channels, shanks=shanks)
    return probe if len(probe) else None


def _templates(folder: Path, count: int, probe: Probe | None) -> tuple[Floats, Bools] | None:
    """Return (units, samples, channels) templates and the (units, channels) that count."""
    path = next((folder / name for name in TEMPLATES if (folder / name).exists()), None)
    if path is None:
        return None
    templates = load_numbers(path, dimensions=3)
    shape = (count, 0 if probe is None else len(probe))
    mask = load_array(folder / SPARSITY) if (folder / SPARSITY).exists() else np.ones(shape)
    if not templates.shape[::2] == mask.shape == shape:
        raise ValueError(f"its templates do not fit {shape[0]} units and {shape[1]} channels")
    return templates, mask.astype(bool)
