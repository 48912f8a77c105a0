"""Compare hard and soft registration vectors over a sweep of the cutoff."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from neurotrail.cpd.evaluation import consistent_tracks
from neurotrail.cpd.filling import fill
from neurotrail.cpd.published.tracking import labels_by_cutoff, splice
from neurotrail.cpd.scores import score_tracks
from neurotrail.cpd.segments import Progress, cut, silently
from neurotrail.cpd.settings import FillingSettings, TrackingSettings
from neurotrail.model import Detections
from neurotrail.model.points import Segment, Truth


def compare_cutoffs(
    detections: Detections,
    cutoffs: Sequence[float],
    tracking: TrackingSettings | None = None,
    filling: FillingSettings | None = None,
    truth: Truth | None = None,
    progress: Progress = silently,
) -> list[dict[str, Any]]:
    """Return a row for each method and cutoff: its tracks, and with a truth its errors."""
    tracking = replace(tracking or TrackingSettings(), method="soft")
    segments = defaultdict(list)
    for span in progress(cut(detections.n_frames, *tracking.segment_shape()), "comparing cutoffs"):
        found = labels_by_cutoff(detections.during(span), tracking, ("hard", "soft"), cutoffs)
        for variant, labels in found.items():
            segments[variant].append(Segment(span, labels))
    rows = []
    for (method, cutoff), own in segments.items():
        tracks = fill(detections, splice(detections, own), filling)
        row = {"method": method, "cutoff": cutoff, "n_tracks": tracks.n_tracks}
        row["n_consistent"] = int(consistent_tracks(detections, tracks).sum())
        if truth is not None:
            scores = score_tracks(detections, tracks, truth)
            row |= {name: scores[name] for name in ("idf1", "rmse", "median_rmse")}
        rows.append(row)
    return rows
