"""A recording that is part of a longer sort, and the clock of the tables that go with it.

The part's spikes count from its own start. A table of positions, trials, events or frames may
count from there or from the start of the sort, and a wrong choice shifts every result.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from neurotrail.model.arrays import Floats
from neurotrail.model.behaviour import Position, Trials
from neurotrail.model.errors import InputError, warn
from neurotrail.model.recording import Recording

SLACK_S = 1.0
# A table that counts from the recording's start has at least this share of its span inside it.
MOST = 0.8
# A clock fits clearly better if it has this much more of the span inside.
CLEARLY = 0.1
REMEDY = (
    "Fill in the sheet's table_clock column: sort if the table counts time as start_s does, or "
    "recording if it counts from the recording's own start."
)


@dataclass(frozen=True)
class Part:
    """Where a recording lies in its sort. It is kept as `Recording.metadata["part"]`.

    Attributes:
        sort: A name that all parts of one sort share.
        start_s: Its start, on the clock of the sort or of its segment.
        stop_s: Its end, likewise.
        segment: From 0, if the sort has several.
        table_clock: ``sort`` or ``recording``, if the user said what the tables count from.
        shared_tables: The paths, one a line, of the tables that other parts of the sort name too.
    """

    sort: str
    start_s: float
    stop_s: float
    segment: int | None = None
    table_clock: str = ""
    shared_tables: str = ""

    @classmethod
    def of(cls, recording: Recording) -> Self | None:
        """Return the part that a recording is; None if it is a whole sort."""
        return cls(**recording.metadata["part"]) if "part" in recording.metadata else None

    def origin_s(self, times_s: Floats, source: str) -> float:
        """Return the time at which the part starts, on the clock of a table's (n,) times."""
        times_s = times_s[np.isfinite(times_s)]
        if not len(times_s):
            return self.start_s
        spans = (
            f"{source} runs from {times_s.min():g} to {times_s.max():g} s, and the recording from "
            f"{self.start_s:g} to {self.stop_s:g} s of its "
            f"{'sort' if self.segment is None else 'segment'}."
        )
        is_shared = source in self.shared_tables.split("\n")
        clock = self.table_clock or ("sort" if is_shared else self._clock_of(times_s, spans))
        origin_s = self.start_s if clock == "sort" else 0.0
        if not self._share(times_s - origin_s):
            raise InputError(
                f"{spans} On the {clock}'s clock none of it lies within the recording. Leave the "
                f"cell empty if it is not this recording's, and check that it is in seconds. "
                f"{REMEDY}"
            )
        return origin_s

    def _clock_of(self, times_s: Floats, spans: str) -> str:
        """Take the sort's clock, unless the times show the other; speak up if both would do."""
        # Evenly, because a table may have nearly all its rows in one part.
        evenly_s = np.linspace(times_s.min(), times_s.max(), 10_001)
        as_own, as_sort = self._share(evenly_s), self._share(evenly_s - self.start_s)
        if self.segment is not None and self.start_s == 0 < as_own < MOST:
            raise InputError(
                f"{spans} Give each segment a table of its own, which counts from the segment's "
                "start. If this is one, write recording in the sheet's table_clock column."
            )
        if self.start_s == 0 or as_own < MOST or as_sort == 1 > as_own:
            return "sort"
        misses_s = np.abs(evenly_s[[0, -1]] - [0, self.stop_s - self.start_s])
        if max(misses_s) <= SLACK_S < self.start_s / 2 or evenly_s[-1] <= self.start_s:
            return "recording"
        if as_own == 1 > as_sort or as_own > as_sort + CLEARLY:
            raise InputError(f"{spans} It could be on either clock. {REMEDY}")
        warn(f"{spans} It could be on either clock, and was taken to be on the sort's. {REMEDY}")
        return "sort"

    def _share(self, own_s: Floats) -> float:
        """Return the share of times, counted from the part's start, that lie within it."""
        return float(np.mean((own_s >= -SLACK_S) & (own_s <= self.stop_s - self.start_s + SLACK_S)))


def own_position(position: Position, recording: Recording) -> Position:
    """Return the tracking during a recording, on the clock of its spikes."""
    if (part := Part.of(recording)) is None:
        return position
    times_s = position.times_s - part.origin_s(position.times_s, position.source)
    kept = (times_s >= 0) & (times_s <= part.stop_s - part.start_s)
    return replace(position, times_s=times_s[kept], coordinates=position.coordinates[kept])


def own_trials(trials: Trials, recording: Recording) -> Trials:
    """Return the trials of a recording, cut to it and on the clock of its spikes."""
    if (part := Part.of(recording)) is None:
        return trials
    ends_s = np.array([trials.starts_s, trials.stops_s])
    ends_s -= part.origin_s(np.append(ends_s, ends_s.mean(axis=0)), trials.source)
    starts_s, stops_s = ends_s.clip(0, part.stop_s - part.start_s)
    return replace(trials, starts_s=starts_s, stops_s=stops_s).take(stops_s > starts_s)
