"""A row of units of measurement under the header, as instruments and Origin write it."""

import re
from collections.abc import Sequence

from neurotrail.io.tabular.cells import Row
from neurotrail.io.tabular.header import canonical

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
}
MICROMETRES = {
    **dict.fromkeys(("um", "micron", "microns", "micrometer", "micrometre"), 1.0),
    "nm": 1e-3,
    "mm": 1e3,
    "cm": 1e4,
    "m": 1e6,
}
HERTZ = {"hz": 1.0, "fps": 1.0, "khz": 1e3}
# By the end of a column's name: what to multiply by for each unit that it may be in.
FACTORS = {"_s": SECONDS, "_um": MICROMETRES, "_hz": HERTZ, "_rate": HERTZ}
KNOWN = {
    *(*SECONDS, *MICROMETRES, *HERTZ, "px", "pixel", "pixels", "frame", "frames", "samples"),
    *("ticks", "deg", "degrees", "rad", "v", "mv", "uv", "a_u", "au", "counts", "cm_s", "m_s"),
}
MARKED = re.compile(r"\(.+\)|\[.+\]|%|°|(?i:yyyy|dd|mm)[-/.].+")
NUMBER = re.compile(r"[+-]?[.,]?\d")
POWER = re.compile(r"\b1/|\^-?\d|(?<=m)[23]\b")


def find_units(rows: Sequence[Row]) -> Row | None:
    """Return the first of the rows below a header if it has no number, and units over numbers."""
    if not rows or any(re.search(r"[0-9]", POWER.sub("", cell)) for cell in rows[0][1]):
        return None
    line, cells = rows[0]
    numeric = {at for _, row in rows[1:2] for at, cell in enumerate(row) if NUMBER.match(cell)}
    above = (cell for at, cell in enumerate(cells) if at in numeric)
    is_units = any(canonical(cell) in KNOWN or MARKED.fullmatch(cell) for cell in above)
    # A dash is also a missing value, so dashes count only if the row holds nothing else.
    is_units |= bool(numeric) and not "".join(cells).strip("-")
    return (line, [canonical(cell) for cell in cells]) if is_units else None


def factor(name: str, unit: str) -> float | None:
    """Return what turns a unit into the one that a column's name implies; None if nothing does."""
    factors = next((own for ending, own in FACTORS.items() if name.endswith(ending)), None)
    return factors.get(unit) if factors and unit else 1.0
