"""The trials of a table of events in an archive, and each unit's spikes in them."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote

import h5py
import numpy as np

from neurotrail.io.archive import new_archive, open_archive
from neurotrail.io.archived.nodes import group_name, store
from neurotrail.model import Recording
from neurotrail.model.events import Events, EventTrials

EVENTS = "events"


def write_events_stage(
    recording: Recording, stimuli: Mapping[str, EventTrials], path: str | Path
) -> None:
    """Write the trials of each stimulus, and the raster of each unit."""
    with new_archive(path) as file:
        parent = file.create_group(EVENTS, track_order=True)
        for name, trials in stimuli.items():
            _write_trials(parent.create_group(group_name(name)), trials)
            for unit, train_s in recording.trains_s.items():
                group = file.create_group(f"units/{group_name(unit)}/{EVENTS}/{group_name(name)}")
                numbers, times_s = trials.raster(train_s)
                store(group, "trial", numbers.astype(np.int32))
                store(group, "time_s", times_s.astype(np.float32))


def read_event_trials(path: str | Path) -> dict[str, EventTrials]:
    """Read the trials of each stimulus from an archive or a stage file."""
    with open_archive(path) as file:
        return {unquote(name): _read_trials(group) for name, group in file.get(EVENTS, {}).items()}


def _write_trials(group: h5py.Group, trials: EventTrials) -> None:
    events = trials.events
    group.update(start_s=events.starts_s, stop_s=events.stops_s, condition=events.conditions)
    group.update(has_baseline=trials.has_baseline, is_apart=trials.is_apart)
    group["condition_names"] = np.array(events.names.tolist(), h5py.string_dtype())
    group.attrs.update(
        window_s=trials.window_s, baseline_s=trials.baseline_s, after_s=trials.after_s
    )


def _read_trials(group: h5py.Group) -> EventTrials:
    arrays = (group[name][()] for name in ("start_s", "stop_s", "condition"))
    return EventTrials(
        Events(*arrays, group["condition_names"].asstr()[()].astype(str)),  # type: ignore[call-arg]
        window_s=tuple(group.attrs["window_s"].tolist()),
        baseline_s=float(group.attrs["baseline_s"]),
        has_baseline=group["has_baseline"][()],
        after_s=float(group.attrs["after_s"]),
        is_apart=group["is_apart"][()],
    )
