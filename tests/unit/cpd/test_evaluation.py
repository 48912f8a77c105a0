from dataclasses import replace

import numpy as np
import pytest

from neurotrail.cpd.activity import measure_activity
from neurotrail.cpd.evaluation import evaluate
from neurotrail.cpd.filling import fill
from neurotrail.cpd.scores import score_labels, score_tracks
from neurotrail.model import DataWarning
from neurotrail.model.points import Truth
from tests.unit.cpd.videos import labelled, swaying

PATHS = swaying(40)


def test_counts_and_doubts():
    seen = np.ones((40, 36), bool)
    seen[10:20, 0] = seen[3:, 1] = False
    detections, neurons = labelled(PATHS, seen)
    is_swapped = np.isin(neurons, [14, 15]) & (detections.frames >= 25)
    labels = np.where(is_swapped, 29 - neurons, neurons)
    labels[neurons == 2] = -1
    tracks = fill(detections, labels)
    evaluation = evaluate(detections, tracks)

    summary = evaluation.summary
    assert (summary["n_tracks"], summary["n_consistent"], summary["n_doubtful"]) == (35, 32, 2)
    assert summary["share_assigned"] == pytest.approx(1353 / 1393)
    assert summary["share_interpolated"] == pytest.approx(10 / 1363)
    first = neurons[tracks.spots[tracks.frames == 0]].tolist()
    doubts = {n: text for n, text in zip(first, evaluation.tracks["doubts"], strict=True) if text}
    assert doubts == {14: "mixed", 15: "mixed"}
    columns = ("n_detected", "n_assigned", "n_interpolated")
    assert [evaluation.frames[column][12] for column in columns] == [34, 33, 1]


def test_closest_approach():
    paths = np.tile([[0.0, 0], [10, 0], [0, 30]], (7, 1, 1))
    paths[:, 1, 0] = [10, 8, 6, 4, 6, 8, 10]
    detections, neurons = labelled(paths)
    quality = evaluate(detections, fill(detections, neurons)).tracks
    assert quality["closest_approach"].tolist() == [4, 4, 30]


def test_few_tracked_spots_are_a_warning():
    detections, neurons = labelled(PATHS)
    with pytest.warns(DataWarning, match="Only 50% of the spots"):
        evaluate(detections, fill(detections, np.where(neurons % 2, neurons, -1)))


def test_traces_are_grouped_and_correlated():
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(4), [12, 9, 6, 5])
    traces = rng.exponential(1, (4, 200))[groups] + rng.normal(0, 0.3, (32, 200))
    activity = measure_activity(*np.indices(traces.shape).reshape(2, -1), traces.ravel(), 32, 200)
    np.testing.assert_array_equal(activity.networks, groups)
    scores = (traces - traces.mean(axis=1, keepdims=True)) / traces.std(axis=1, keepdims=True)
    for measured, first, second in (
        (activity.smoothness, traces[0, 1:], traces[0, :-1]),
        (activity.population_correlation, traces[0], scores[1:].mean(axis=0)),
        (activity.network_correlation, traces[0], scores[1:12].mean(axis=0)),
    ):
        assert measured[0] == pytest.approx(np.corrcoef(first, second)[0, 1], abs=1e-5)


def test_scores_by_hand():
    neurons = np.array([0, 0, 0, 0, 1, 1, 1, -1, -2])
    scores = score_labels(neurons, np.array([5, 5, 5, 7, 7, 7, -1, 7, 5]))
    assert scores == pytest.approx(
        {
            "idf1": 2 * 5 / (7 + 7),
            "assa": (9 / 4 + 1 / 7 + 4 / 5) / 6,
            "switches": 1,
            "recovered": 0,
            "coverage": 6 / 7,
            "tracks": 2,
            "neurons": 2,
        }
    )


def test_both_kinds_of_truth():
    detections, neurons = labelled(PATHS)
    tracks = fill(detections, neurons)
    by_row = score_tracks(detections, tracks, Truth(neurons, rows=detections.rows))
    assert (by_row["idf1"], by_row["rmse"]) == (1, 0)
    truth = Truth(
        neurons, frames=detections.frames, positions=detections.positions + np.array([0.3, 0.4])
    )
    by_place = score_tracks(detections, tracks, truth)
    assert (by_place["idf1"], by_place["switches"]) == (1, 0)
    assert [by_place["rmse"], by_place["median_rmse"]] == pytest.approx([0.5, 0.5])
    with pytest.warns(DataWarning, match="same units and frames"):
        score_tracks(detections, tracks, replace(truth, positions=truth.positions * 1000))
