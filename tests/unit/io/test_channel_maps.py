import json

import h5py
import numpy as np
import probeinterface
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from neurotrail.io.probe.files import read_probe
from neurotrail.model import DataWarning, InputError
from neurotrail.probes.adjacency import connect
from tests.unit.io.hostile import JSON, outcome

MAP = {
    "chanMap": [3.0, 1, 2, 4, 5],
    "xcoords": [0, 0, 200, 200, np.nan],
    "ycoords": [0, 20, 0, 20, np.nan],
    "kcoords": [1.0, 1, 2, 2, np.nan],
    "connected": [True, True, False, True, False],
}
# Four channels of a four-shank probe, by channel, shank, bank, reference and electrode.
ENTRIES = "(0 0 0 0 0)(1 0 0 0 1)(2 2 0 0 120)(3 1 1 0 385)"
ENTRIES += "".join(f"({n} 3 0 0 {n})" for n in range(4, 384))
META = (
    "imDatPrb_pn=NP2013\r\nnSavedChans=4\r\nsnsSaveChanSubset=0,2:3,384\r\nuserNotes=\r\n"
    f"~imroTbl=(2013,384){ENTRIES}\r\n"
)


def rows(probe):
    columns = probe.channels, probe.positions_um, probe.shanks, probe.dead
    return list(zip(*(column.tolist() for column in columns), strict=True))


@pytest.mark.parametrize("form", ["row", "column", "v7.3", "from 0"])
def test_a_matlab_map_counts_from_one_and_marks_the_unconnected(tmp_path, form):
    path = tmp_path / "chanMap.mat"
    if form == "v7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            file.update({name: np.array([values], float) for name, values in MAP.items()})
    elif form == "from 0":
        savemat(path, MAP | {"chanMap": [], "chanMap0ind": [2, 0, 1, 3, 4]})
    else:
        savemat(path, MAP | {"name": "mine"}, oned_as=form, do_compression=True)
    assert rows(read_probe(path)) == [
        (2, [0, 0], "1", False),
        (0, [0, 20], "1", False),
        (1, [200, 0], "2", True),
        (3, [200, 20], "2", False),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chanMap": [0, 1, 2, 3, 4]}, "holds 0, but .* from 1"),
        ({"kcoords": [1, 1]}, "differ in length"),
        ({"xcoords": []}, "needs chanMap, xcoords"),
        ({"xcoords": "left"}, "xcoords is not a list of numbers"),
        ({"chanMap": np.ones(300_000)}, "more than 250,000"),
    ],
)
def test_a_wrong_matlab_map_is_refused(tmp_path, changes, message):
    savemat(tmp_path / "a.mat", MAP | changes)
    with pytest.raises(InputError, match=f"a.mat: .*{message}"):
        read_probe(tmp_path / "a.mat")


def test_two_maps_that_disagree_are_pointed_out(tmp_path):
    savemat(tmp_path / "a.mat", MAP | {"chanMap0ind": range(5)})
    with pytest.warns(DataWarning, match="chanMap is used"):
        assert read_probe(tmp_path / "a.mat").channels.tolist() == [2, 0, 1, 3]


def test_kilosort_4_counts_from_zero(saved):
    content = {"chanMap": [2, 0], "xc": [0, 9], "yc": [5, 5], "kcoords": [0.0, 1.0], "n_chan": 3}
    probe = read_probe(saved(json.dumps(content), "probe.json"))
    assert rows(probe) == [(2, [0, 5], "0", False), (0, [9, 5], "1", False)]


@given(st.dictionaries(st.sampled_from(["chanMap", "xc", "kcoords"]), JSON, max_size=2))
def test_any_values_in_a_map_give_a_probe_or_our_error(scratch, changes):
    content = {"chanMap": [0, 1], "xc": [0, 0], "yc": [0, 1]} | changes
    (path := scratch / "a.json").write_text(json.dumps(content))
    probe = outcome(read_probe, path)
    assert probe is None or probe.is_placed


@pytest.mark.filterwarnings("error")
def test_spikeglx_gives_the_saved_channels(saved):
    probe = read_probe(saved(META.encode("utf-16"), "run_g0_t0.imec0.ap.META"))
    # Two columns 32 µm apart, rows 15 µm apart, shanks 250 µm apart.
    assert rows(probe) == [
        (0, [0, 0], "0", False),
        (1, [500, 900], "2", False),
        (2, [282, 2880], "1", False),
    ]
    assert probe.sites.tolist() == ["s0e0", "s2e120", "s1e385"]
    whole = read_probe(saved(f"(2013,384){ENTRIES}\n", "a.imro"))
    assert rows(whole)[3] == (3, [282, 2880], "1", False)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("typeThis=nidq\n", "a.nidq.meta", "Name the .ap.meta"),
        (META.replace("0,2:3,384", "384:768"), "a.lf.meta", "Name the .ap.meta"),
        (META.replace("0,2:3,384", "0:99999999999"), "a.meta", "more channels than"),
        (META.replace("NP2013", "NP9"), "a.meta", "'NP9' is missing or unknown"),
        ("x,y\n0,0\n", "a.mat", "not a MATLAB file"),
    ],
    ids=["nidq", "lf", "endless", "unknown part", "text"],
)
def test_other_files_of_those_suffixes_are_refused(saved, text, name, message):
    with pytest.raises(InputError, match=message):
        read_probe(saved(text, name))


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_the_faces_of_a_double_sided_probe_stay_apart(tmp_path, name):
    theirs = probeinterface.Probe()
    theirs.set_contacts([(0, 0), (0, 20)] * 2, contact_sides=["front", "front", "back", "back"])
    theirs.set_device_channel_indices([0, 2, 1, 3])
    probeinterface.write_probeinterface(tmp_path / "a.json", theirs)
    theirs.to_dataframe(complete=True).to_csv(tmp_path / "a.csv")
    probe = connect(read_probe(tmp_path / name))
    assert probe.shanks.tolist() == ["0.front", "0.front", "0.back", "0.back"]
    assert probe.channels[probe.edges].tolist() == [[0, 2], [1, 3]]


def test_sites_keep_their_names_where_the_library_would_not(saved):
    def sites(**entry):
        entry |= {"contact_positions": [[0, 0], [9, 0]], "device_channel_indices": [0, 1]}
        return read_probe(saved(json.dumps({"probes": [entry]}), "a.json")).sites.tolist()

    assert sites(contact_ids=["", ""]) == ["1", "2"]
    assert sites(contact_ids=["1", "1"], shank_ids=["A", "B"]) == ["A.1", "B.1"]


def test_shanks_may_each_count_positions_from_their_own_tip(saved):
    entry = {
        "contact_positions": [[0, 0], [0, 20]] * 2,
        "shank_ids": ["0", "0", "1", "1"],
        "device_channel_indices": [3, 2, 1, 0],
        "contact_shapes": ["oval"] * 4,
    }
    assert rows(read_probe(saved(json.dumps({"probes": [entry]}), "a.json"))) == [
        (3, [0, 0], "0", False),
        (2, [0, 20], "0", False),
        (1, [0, 0], "1", False),
        (0, [0, 20], "1", False),
    ]
