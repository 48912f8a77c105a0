"""The mean waveforms of an NWB units table, and the electrodes that they lie on."""

from collections.abc import Callable
from typing import Any

import h5py
import numpy as np

from neurotrail.io.footprints import footprint_fields, place_fields
from neurotrail.io.nwb_tables import Columns, text_of
from neurotrail.io.probe.layout import channel_numbers
from neurotrail.model import Floats, Ints, Probe

ELECTRODES = "general/extracellular_ephys/electrodes"
MICROVOLTS = {"microvolts": 1.0, "uv": 1.0, "millivolts": 1e3, "mv": 1e3, "volts": 1e6, "v": 1e6}
# Before pynwb 4.2 the unit always read "volts". No spike is this large in real volts.
MAX_SPIKE_V = 0.05


class Waveforms:
    """What the file says about each unit's shape and place.

    Attributes:
        probe: The electrodes table, with no rows if there is none.
        amplitude_unit: ``uV`` where the stored unit can be believed.
    """

    def __init__(self, file: h5py.File, units: Columns, fit: Callable[[Probe], Probe]) -> None:
        self.probe = Probe.from_positions(np.empty((0, 2)))
        if ELECTRODES in file and len(table := Columns(file[ELECTRODES], units.path)):
            self.probe = fit(_probe(table))
        self._electrodes = _electrodes(units, len(self.probe))
        self._means = _means(units, self._electrodes)
        gain = _gain(units, self._means)
        self.amplitude_unit, self._gain = ("a.u.", 1.0) if gain is None else ("uV", gain)

    @property
    def shortcoming(self) -> str:
        """The likely reason for a unit to lack a waveform or an electrode."""
        if not self._means:
            return "the units table has no waveform_mean. Use the sorter's folder instead."
        return "waveform_mean is flat, or the electrodes column does not say where it lies."

    def fields(self, row: int) -> dict[str, Any]:
        """Return the waveform fields of the unit in a row."""
        own = self._electrodes[row]
        place = place_fields(int(own[0]), self.probe) if len(own) == 1 else {}
        if not self._means:
            return place
        mean = np.nan_to_num(self._means[row].astype(float)) * self._gain
        width = mean.shape[1]
        # Columns follow the unit's electrodes, perhaps padded, or else the whole table.
        if 0 < len(own) <= width and not mean[:, len(own) :].any():
            return footprint_fields(mean[:, : len(own)], own, self.probe)
        if width == len(self.probe):
            return footprint_fields(mean, np.arange(width), self.probe)
        sizes = np.ptp(mean, axis=0) if mean.size else np.zeros(0)
        largest = {"waveform": mean[:, sizes.argmax()].astype(np.float32)} if sizes.any() else {}
        return largest | place


def _probe(table: Columns) -> Probe:
    # x, y and z are coordinates in the brain, and often placeholders.
    positions_um = np.full((len(table), 2), np.nan)
    if "rel_x" in table and "rel_y" in table:
        stored_um = np.column_stack([table.whole("rel_x"), table.whole("rel_y")]).astype(float)
        if stored_um.shape == positions_um.shape and (
            len(table) == 1 or np.ptp(stored_um, 0).any()
        ):
            positions_um = stored_um
    shanks = np.array(table.texts("group_name")) if "group_name" in table else None
    if shanks is not None and len(set(shanks.tolist())) == 1:
        shanks = None  # so that one shank has the same name in every format
    channels = channel_numbers(table.whole("id"), default=np.arange(len(table)))
    return Probe.from_positions(positions_um, channels=channels, shanks=shanks)


def _electrodes(units: Columns, count: int) -> list[Ints]:
    """Return each unit's rows of the electrodes table."""
    if "electrodes" not in units:
        return [np.empty(0, np.int64)] * len(units)
    electrodes: list[Ints] = [rows.astype(int).ravel() for rows in units.ragged("electrodes")]
    if not all(((rows >= 0) & (rows < count)).all() for rows in electrodes):
        raise ValueError(f"units refer to electrodes beyond the {count} of the table")
    return electrodes


def _means(units: Columns, electrodes: list[Ints]) -> list[Floats]:
    """Return each unit's (samples, columns) mean spike, or an empty list."""
    if "waveform_mean" not in units:
        return []
    means = []
    for stored, own in zip(units.ragged("waveform_mean"), electrodes, strict=True):
        mean = stored if "waveform_mean_index" in units else stored[0]
        if mean.ndim not in (1, 2):
            raise ValueError("waveform_mean is not of the shape (unit, sample, electrode)")
        # A ragged table has a row for each electrode, unless its columns are the electrodes.
        if mean.ndim == 2 and "waveform_mean_index" in units and mean.shape[1] != len(own):
            mean = mean.T
        means.append(mean if mean.ndim == 2 else mean[:, None])
    return means


def _gain(units: Columns, means: list[Floats]) -> float | None:
    """Return the factor to microvolts, if it is known."""
    if not means:
        return None
    gain = MICROVOLTS.get(text_of(units.group["waveform_mean"].attrs.get("unit", "")).lower())
    largest = max(np.abs(np.nan_to_num(mean)).max(initial=0) for mean in means)
    return None if gain == MICROVOLTS["volts"] and largest > MAX_SPIKE_V else gain
