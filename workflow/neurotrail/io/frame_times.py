"""A user's table of the times at which the display showed its frames."""

from pathlib import Path

import numpy as np

from neurotrail.io.tables import read_columns, read_table
from neurotrail.model import Floats, InputError

COLUMN = "time_s"
# Not a bare `time`, which may count samples or milliseconds.
ALIASES = {COLUMN: ["times_s", "frame_time_s", "frame_times_s", "start_s", "time_sec"]}


def check_frame_times(path: str | Path) -> None:
    """Refuse a table that lacks the column, without reading its rows."""
    read_columns(path, required=[COLUMN], aliases=ALIASES)


def read_frame_times(path: str | Path) -> Floats:
    """Read the (frames,) ascending times."""
    table = read_table(path, required=[COLUMN], aliases=ALIASES, others=False)
    times_s = table.numbers(COLUMN)
    if len(times_s) < 2:
        raise InputError(f"{path} has fewer than two frames. Give a row for each display frame.")
    if (is_late := np.diff(times_s) <= 0).any():
        raise table.error(
            int(is_late.argmax()) + 1,
            COLUMN,
            "the frame is not later than the one before. List each frame once, in the order "
            "shown, and with all the digits of its time.",
        )
    return times_s
