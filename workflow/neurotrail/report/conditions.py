"""The conditions of a stimulus along an axis."""


def named_ticks(names: list[str], room: int = 26) -> list[tuple[int, str]]:
    """Return the places, from 1, and names of as many categories as fit into `room` letters."""
    names = [name if len(name) <= 10 else f"{name[:9]}…" for name in names]
    step = -(-len(names) * (max(map(len, names)) + 1) // room)
    return list(enumerate(names, 1))[::step]
