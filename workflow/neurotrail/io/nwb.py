"""The units table of a Neurodata Without Borders file."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np

from neurotrail.io.footprints import probe_worth_keeping, warn_of_untrackable
from neurotrail.io.nwb_tables import Columns, text_of
from neurotrail.io.nwb_waveforms import Waveforms
from neurotrail.io.source import Glance, Source
from neurotrail.model import InputError, Recording, Unit

LABEL_COLUMNS = ("quality", "group", "label", "KSLabel", "ks_label")
VERDICTS = {"good", "mua", "noise"}


def recognises(path: Path) -> bool:
    """Tell whether the path has the ending of an NWB file."""
    return ".nwb" in [suffix.lower() for suffix in path.suffixes[-2:]]


def files(source: Source) -> list[Path]:
    """List the file."""
    return [source.path]


def inspect(source: Source) -> Glance:
    """Check that there is a units table, and find the session's start."""
    with _opened(source.path) as file:
        _rate_hz(source, file["units"])
        return Glance(_start(file), has_spikes="spike_times" in file["units"])


def read(source: Source) -> Recording:
    """Read the units, with their mean waveforms and places if the file has them."""
    with _opened(source.path) as file:
        table = Columns(file["units"], source.path)
        labels, label_source = _labels(table)
        units = [Unit(name, label=label) for name, label in zip(_ids(table), labels, strict=True)]
        if "spike_times" in table:
            trains_s = [np.sort(train.astype(float)) for train in table.ragged("spike_times")]
            if not all(train.ndim == 1 and np.isfinite(train).all() for train in trains_s):
                raise ValueError("spike_times is not a list of finite numbers")
            units = [replace(u, spike_times_s=t) for u, t in zip(units, trains_s, strict=True)]
        waveforms = Waveforms(file, table, source.fit)
        units = [replace(unit, **waveforms.fields(row)) for row, unit in enumerate(units)]
        warn_of_untrackable(source.path, units, waveforms.shortcoming)
        return Recording(
            id=source.path.stem,
            units=units,
            sample_rate_hz=_rate_hz(source, file["units"]),
            probe=probe_worth_keeping(waveforms.probe, units),
            duration_s=_duration_s(table, units),
            timestamp=_start(file),
            amplitude_unit=waveforms.amplitude_unit,
            metadata={"label_source": label_source},
        )


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    if path.is_dir():
        raise InputError(f"{path} is NWB saved as Zarr. Export it as HDF5, with hdmf-zarr.")
    try:
        with h5py.File(path, "r") as file:
            if "units/id" not in file:
                raise InputError(f"{path} has no units table. Use the file with the sorted spikes.")
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged or not valid NWB ({error}). Copy it again.") from None


def _start(file: h5py.File) -> datetime | None:
    with suppress(KeyError, ValueError):
        if file["session_start_time"].size == 1:
            return datetime.fromisoformat(text_of(np.ravel(file["session_start_time"][()])[0]))
    return None


def _rate_hz(source: Source, units: h5py.Group) -> float | None:
    """Find the rate, which a file need not have, since its times are in seconds."""
    rate_hz, resolution_s = (
        float(np.ravel(units[column].attrs.get(name, np.nan))[0]) if column in units else np.nan
        for column, name in (("waveform_mean", "sampling_rate"), ("spike_times", "resolution"))
    )
    # The resolution is often a rounded figure or a placeholder, so the sheet may overrule it.
    if not rate_hz > 0 and source.sample_rate_hz is None and 1e-6 < resolution_s <= 1e-3:
        rate_hz = round(1 / resolution_s, 6)
    return source.agreed_rate_hz(rate_hz, source.path)


def _ids(table: Columns) -> list[str]:
    """Return the sorter's ids, which NeuroConv keeps in `unit_name` while `id` counts rows."""
    for column in ("unit_name", "id"):
        if column in table and len(set(ids := table.texts(column)) - {""}) == len(table):
            return ids
    raise ValueError("a unit id is repeated")


def _labels(table: Columns) -> tuple[list[str], str]:
    for column in (name for name in LABEL_COLUMNS if name in table):
        labels = [text.strip().lower() for text in table.texts(column)]
        # Such columns have no standard name, and `group` may as well be the shank.
        if VERDICTS.intersection(labels):
            return labels, f"{column} in the units table"
    return [""] * len(table), "none"


def _duration_s(table: Columns, units: list[Unit]) -> float | None:
    """Return the end of the observed time, if that starts at 0 and holds every spike."""
    if "obs_intervals" not in table or not (times_s := table.whole("obs_intervals")).size:
        return None
    trains = (unit.spike_times_s for unit in units if unit.spike_times_s is not None)
    last_s = max((train[-1] for train in trains if len(train)), default=0)
    return float(times_s.max()) if times_s.min() == 0 and last_s <= times_s.max() < np.inf else None
