import numpy as np
import pytest

from neurotrail.cpd.filling import fill
from neurotrail.cpd.grid import video_frames
from neurotrail.cpd.settings import FillingSettings
from neurotrail.model import Detections
from tests.unit.cpd.videos import labelled, swaying

PATHS = swaying(40)


def with_gap(start, stop, paths=PATHS):
    seen = np.ones(paths.shape[:2], bool)
    seen[start:stop, 14] = False
    return labelled(paths, seen)


def track_14(detections, neurons, **settings):
    """Frames, positions and spots of the track of neuron 14."""
    tracks = fill(detections, neurons, FillingSettings(**settings))
    own = tracks.tracks == tracks.tracks[tracks.spots == np.flatnonzero(neurons == 14)[0]]
    return tracks.frames[own], tracks.positions[own], tracks.spots[own]


def test_the_field_carries_a_dark_neuron_out_and_back():
    frames, positions, spots = track_14(*with_gap(3, 25))
    assert frames.tolist() == list(range(40))
    assert np.flatnonzero(spots < 0).tolist() == list(range(3, 25))
    np.testing.assert_allclose(positions, PATHS[:, 14], atol=0.1)


def test_linear_filling_is_a_straight_line():
    _, positions, _ = track_14(*with_gap(3, 25), interpolation="linear")
    np.testing.assert_allclose(positions[2:26], np.linspace(*PATHS[[2, 25], 14], 24), atol=1e-3)


@pytest.mark.parametrize("gap", [(0, 15), (22, 40)])
def test_tracks_can_be_extended_to_every_frame(gap):
    assert len(track_14(*with_gap(*gap))[0]) == 40 - (gap[1] - gap[0])
    _, positions, _ = track_14(*with_gap(*gap), extend_tracks=True)
    np.testing.assert_allclose(positions, PATHS[:, 14], atol=0.3)


@pytest.mark.parametrize(
    ("settings", "length"),
    [({"max_gap_frames": 5}, 40), ({"max_gap_frames": 4}, 35), ({"interpolation": "none"}, 35)],
)
def test_long_gaps_can_be_left_open(settings, length):
    assert len(track_14(*with_gap(10, 15), **settings)[0]) == length


def test_closest_point_takes_free_spots_and_no_others():
    paths = np.repeat(PATHS[:1], 8, axis=0)
    paths[3:6, 14] += [2, 0]
    detections, neurons = labelled(paths)
    labels = np.where((neurons == 14) & (detections.frames == 3), -1, neurons)
    is_other = (neurons == 14) & np.isin(detections.frames, [4, 5])
    labels[is_other] = 99
    _, positions, spots = track_14(detections, labels, interpolation="closest", min_detections=2)
    assert (spots >= 0).tolist() == [True] * 4 + [False] * 2 + [True] * 2
    # From the spot that it took, a third of the way to the far end in each frame.
    np.testing.assert_allclose(positions[3:7, 0] - paths[0, 14, 0], [2, 4 / 3, 2 / 3, 0], atol=1e-3)


def test_a_jump_is_replaced_but_jitter_and_a_jolt_of_the_body_are_not():
    paths = PATHS.copy()
    paths[10:12, 14] += [6, 6]
    paths[20, 14] += [1, 0]
    paths[30] += [15, 0]
    _, positions, spots = track_14(*labelled(paths))
    assert np.flatnonzero(spots < 0).tolist() == [10, 11]
    np.testing.assert_allclose(positions[10:12], PATHS[10:12, 14], atol=0.5)
    assert (track_14(*labelled(paths), correct_jumps=False)[2] >= 0).all()


@pytest.mark.parametrize(
    ("present", "expected"),
    [
        ([3, 4, 7, 8], [3, 4, 5, 6, 7, 8]),
        ([0, 5, 10, 20], [0, 5, 10, 15, 20]),
        ([0, 33, 67, 100], [0, 33, 67, 100]),
        ([0, 1, 2, 1003], list(range(1004))),
        ([0, 1, 2, 10**12], [0, 1, 2, 10**12]),
    ],
)
def test_missing_frames_follow_from_the_usual_step(present, expected):
    detections = Detections.from_columns(np.array(present), np.zeros((4, 2)))
    assert video_frames(detections).tolist() == expected


def test_jumps_can_be_corrected_without_filling_gaps():
    paths, seen = swaying(20), np.ones((20, 36), bool)
    shown = paths.copy()
    shown[5, 14] += [6, 6]
    seen[10:13, 14] = False
    detections, neurons = labelled(shown, seen)
    tracks = fill(detections, neurons, FillingSettings("jumps"))
    own = tracks.tracks == tracks.labels(len(detections))[neurons == 14][0]
    assert tracks.frames[own].tolist() == [*range(10), *range(13, 20)]
    assert tracks.frames[~tracks.detected].tolist() == [5]
    np.testing.assert_allclose(tracks.positions[~tracks.detected][0], paths[5, 14], atol=0.3)


@pytest.mark.parametrize(("noise", "most"), [(0.0, 0.02), (0.6, 0.3)])
def test_smoothing_takes_out_noise_and_leaves_movement(noise, most):
    rng = np.random.default_rng(0)
    paths = swaying(80, side=10)
    paths += np.sin(np.arange(80)[:, None, None] / 12 + rng.uniform(0, 7, paths.shape[1:]))
    detections, neurons = labelled(paths + rng.normal(0, noise, paths.shape))
    tracks = fill(detections, neurons)
    errors = tracks.smoothed - paths[tracks.frames, neurons[tracks.spots]]
    assert np.sqrt(np.mean(errors**2)) < most
