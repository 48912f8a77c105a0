"""Whether the times of a user's table lie within a recording, as they do on one clock."""

import numpy as np

from neurotrail.model import Bools, Floats, InputError, Recording

# Without a known length, the recording is taken to reach this many mean intervals past its spikes.
SILENT_INTERVALS = 50
# A table that reaches this many times as far as the spikes is in another unit.
OTHER_UNIT = 100


def observed_span_s(recording: Recording) -> tuple[float, float]:
    """Return the time during which spikes would have been seen."""
    first_s, last_s = recording.span_s
    if recording.duration_s is not None:
        return first_s, last_s
    spikes = sum(map(len, recording.trains_s.values()))
    slack_s = SILENT_INTERVALS * (last_s - first_s) / max(spikes, 1)
    return max(first_s - slack_s, min(first_s, 0.0)), last_s + slack_s


def observed(times_s: Floats, recording: Recording, source: str) -> Bools:
    """Tell which of (n,) times lie within a recording; refuse times on another clock."""
    first_s, last_s = observed_span_s(recording)
    inside = (times_s >= first_s) & (times_s <= last_s)
    if last_s > first_s and (not inside.any() or np.abs(times_s).max() > OTHER_UNIT * last_s):
        raise InputError(
            f"{source} runs from {times_s.min():g} to {times_s.max():g} s, but the spikes of "
            f"{recording.id} from {recording.span_s[0]:g} to {recording.span_s[1]:g} s. Give the "
            "times in seconds, on the clock of the spikes."
        )
    return inside
