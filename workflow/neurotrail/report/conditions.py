"""The conditions of a stimulus along an axis."""

from contextlib import suppress
from typing import Any

from neurotrail.model.ids import natural_key


def named_ticks(names: list[str], room: int = 26) -> list[tuple[int, str]]:
    """Return the places, from 1, and names of as many categories as fit into `room` letters."""
    names = [name if len(name) <= 10 else f"{name[:9]}…" for name in names]
    step = -(-len(names) * (max(map(len, names)) + 1) // room)
    return list(enumerate(names, 1))[::step]


def in_order(conditions: list[str]) -> list[str]:
    """Order the conditions of all recordings: numbers by size, and then names."""

    def key(name: str) -> tuple[int, Any]:
        with suppress(ValueError):
            return 0, float(name)
        return 1, natural_key(name)

    return sorted(conditions, key=key)
