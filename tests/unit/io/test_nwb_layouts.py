"""NWB files as different labs lay them out, written by pynwb."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from pynwb import NWBHDF5IO, NWBFile
from pynwb.misc import Units

from neurotrail.graph.describe import describe
from neurotrail.model import DataWarning, InputError
from tests.unit.io import lab
from tests.unit.io.lab import MEANS, OWNERS, PEAKS, PEAKS_UM, POSITIONS_UM, SAMPLES, read

pytestmark = pytest.mark.filterwarnings("error::neurotrail.model.DataWarning")
X_UM, Y_UM = POSITIONS_UM.T
PLACED = {"rel_x": X_UM, "rel_y": Y_UM}
TETRODES = [f"tt{row // 4}" for row in range(16)]
ON_TETRODES = {
    "electrode_group": ["tt0", "tt1", "tt2", "tt3"],
    "waveform_mean": [mean[:, 4 * unit : 4 * unit + 4] for unit, mean in enumerate(MEANS)],
}


def write(folder, columns=PLACED, groups=("probe",) * 16, under=(), ragged=None, **units):
    """Write the four units, as the main table or as the tables named in `under`."""
    file = NWBFile("test", "test", datetime(2024, 3, 17, tzinfo=UTC))
    device = file.create_device("rig")
    made = {n: file.create_electrode_group(n, "", "CA1", device) for n in dict.fromkeys(groups)}
    for name in (columns or {}).keys() - {"id", "x", "y", "z", "rel_x", "rel_y", "rel_z"}:
        file.add_electrode_column(name, name)
    for row, group in enumerate(groups if columns is not None else []):
        cells = {name: values[row] for name, values in columns.items()}
        file.add_electrode(group=made[group], location="CA1", **cells)
    units = ({} if ragged or "waveforms" in units else {"waveform_mean": MEANS}) | units
    if "electrode_group" in units:
        units["electrode_group"] = [made[name] for name in units["electrode_group"]]
    for name in under or ["units"]:
        table = Units(name=name, electrode_table=file.electrodes, waveform_rate=30000.0)
        for column in units.keys() - {"id", *(column["name"] for column in Units.__columns__)}:
            table.add_column(column, column)
        for row in range(4):
            cells = {column: values[row] for column, values in units.items()}
            table.add_unit(spike_times=SAMPLES[row == OWNERS] / lab.RATE_HZ, **cells)
        if ragged:
            ends = np.cumsum([len(mean) for mean in ragged]).tolist()
            table.add_column("waveform_mean", "mean", np.concatenate(ragged), index=ends)
        if under:
            file.create_processing_module(f"of_{name}", "").add(table)
        else:
            file.units = table
    with NWBHDF5IO(folder / "a.nwb", "w") as saved:
        saved.write(file)
    return folder / "a.nwb"


def test_units_under_processing(tmp_path):
    recording = read(write(tmp_path, under=["sorted"]))
    assert lab.has_the_spikes(recording)
    assert lab.peaks_um(recording) == PEAKS_UM


def test_of_several_tables_one_must_be_named(tmp_path):
    path = write(tmp_path, under=["raw", "curated"])
    with pytest.raises(InputError, match=r"of_curated/curated and in .* ingest\.units_table"):
        read(path)
    assert len(read(path, options={"units_table": "curated"}).units) == 4


def test_the_allen_layout_with_two_probes_and_channels_that_the_table_lacks(tmp_path):
    local = np.r_[np.arange(16), np.delete(np.arange(16), [0, 3])]
    electrodes = {
        "id": (8500 + 2 * np.arange(30)).tolist(),
        "probe_horizontal_position": X_UM[local],
        "probe_vertical_position": Y_UM[local],
        "probe_channel_number": local,
        "valid_data": np.arange(30) != 4,
    }
    peaks = [8500 + 2 * row for row in (1, 6, 25, 28)]
    groups, means = ["A"] * 16 + ["B"] * 14, [mean.T for mean in MEANS]
    recording = read(write(tmp_path, electrodes, groups, ragged=means, peak_channel_id=peaks))
    assert lab.peaks_um(recording) == PEAKS_UM
    assert lab.sizes(recording) == pytest.approx(lab.SIZES)
    assert [unit.shank for unit in recording.units] == list("AABB")
    assert [recording.probe.channels[unit.electrodes[0]] for unit in recording.units] == peaks
    assert lab.dead_um(recording) == [[0, 40]]


def test_neuroconv_names_the_channels_and_lists_both_bands(tmp_path):
    kept = np.delete(np.arange(16), [2, 3])
    electrodes = {name: np.tile(values[kept], 2) for name, values in PLACED.items()}
    electrodes["channel_name"] = [f"{band}{channel}" for band in ("AP", "LF") for channel in kept]
    units = {"electrodes": [list(range(28))] * 4, "waveform_mean": MEANS[..., kept]}
    recording = read(write(tmp_path, electrodes, ["probe"] * 28, **units), dead=[8])
    assert lab.peaks_um(recording) == PEAKS_UM
    assert lab.dead_um(recording)[0] == POSITIONS_UM[8].tolist()


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_units_group_says_which_wires_its_waveform_is_on(tmp_path, is_turned):
    means = [mean.T if is_turned else mean for mean in ON_TETRODES["waveform_mean"]]
    recording = read(write(tmp_path, PLACED, TETRODES, **ON_TETRODES | {"waveform_mean": means}))
    assert lab.peaks_um(recording) == PEAKS_UM
    assert [unit.shank for unit in recording.units] == ON_TETRODES["electrode_group"]


@pytest.mark.parametrize("lacking", ["positions", "table", "wires"])
def test_tetrode_units_need_only_their_group(tmp_path, lacking):
    units = ON_TETRODES | {"id": [1] * 4}
    if lacking == "wires":
        units["waveform_mean"] = MEANS[range(4), :, PEAKS]
    recording = read(write(tmp_path, None if lacking == "table" else {}, TETRODES, **units))
    assert [unit.id for unit in recording.units] == ["tt0_1", "tt1_1", "tt2_1", "tt3_1"]
    description = describe(recording)
    assert description.shanks.tolist() == ON_TETRODES["electrode_group"]
    assert description.channels[:, 0].tolist() == ([0, 1, 2, 3] if lacking == "wires" else PEAKS)


def test_single_spikes_are_averaged_where_there_is_no_mean(tmp_path):
    scales = np.linspace(0.5, 1.5, 40)[:, None, None]
    spikes = [scales * mean.T for mean in ON_TETRODES["waveform_mean"]]
    groups = ON_TETRODES["electrode_group"]
    recording = read(write(tmp_path, PLACED, TETRODES, electrode_group=groups, waveforms=spikes))
    assert lab.peaks_um(recording) == PEAKS_UM
    assert lab.sizes(recording) == pytest.approx(lab.SIZES)


def test_a_padded_unit_keeps_its_own_wires(tmp_path):
    own = [[0, 1, 3], [4, 6, 7], [8, 9, 10, 11], [12, 14]]
    means = [np.pad(m[:, r], [(0, 0), (0, 4 - len(r))]) for m, r in zip(MEANS, own, strict=True)]
    path = write(tmp_path, PLACED, TETRODES, electrodes=own, waveform_mean=means)
    assert lab.peaks_um(read(path)) == PEAKS_UM


def test_electrodes_without_a_position_cost_only_themselves(tmp_path):
    path = write(tmp_path, PLACED | {"rel_y": np.where(np.arange(16) == 4, np.nan, Y_UM)})
    with pytest.warns(DataWarning, match="channel 4 has no position and counts as dead"):
        assert lab.peaks_um(read(path)) == PEAKS_UM
    assert not read(path, lab.PROBE).probe.dead.any()


def test_a_probe_may_lie_in_the_plane_of_y_and_z(tmp_path):
    path = write(tmp_path, {"rel_x": 0 * X_UM, "rel_y": X_UM, "rel_z": Y_UM})
    assert lab.peaks_um(read(path)) == PEAKS_UM


def test_brain_coordinates_serve_only_if_they_can_be_the_probes(tmp_path):
    path = write(tmp_path, {"x": X_UM, "y": Y_UM, "z": 0 * X_UM})
    with pytest.warns(DataWarning, match="x, y and z are taken"):
        assert lab.peaks_um(read(path)) == PEAKS_UM
    wide = replace(lab.PROBE, positions_um=2 * POSITIONS_UM)
    assert lab.peaks_um(read(path, wide))[0] == [64, 0]
    in_mm = write(tmp_path, {"x": X_UM / 1000, "y": Y_UM / 1000, "z": 0 * X_UM})
    assert not read(in_mm).probe.is_placed


def test_a_decoders_labels_are_mentioned_and_used_when_named(tmp_path):
    decoded = ["sua", "noise", "mua", "sua"]
    path = write(tmp_path, decoder_label=decoded, area=["CA1"] * 4)
    with pytest.warns(DataWarning, match="in the column decoder_label[.] To choose"):
        assert lab.labels(read(path)) == [""] * 4
    assert lab.labels(read(path, options={"label_column": "decoder_label"})) == decoded
    with pytest.raises(InputError, match="no column decoder to take labels from"):
        read(path, options={"label_column": "decoder"})
