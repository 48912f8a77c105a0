"""What the rules for images hand to each other, as HDF5: (frames, tracks, ...) arrays by name."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import h5py
import numpy as np

from neurotrail.io.hdf5 import new_hdf5
from neurotrail.model.places import Places


def write_arrays(arrays: Mapping[str, np.ndarray], path: str | Path) -> None:
    """Write arrays under their names."""
    with new_hdf5(path) as file:
        file.update(arrays)


def read_arrays(paths: Iterable[str | Path]) -> dict[str, np.ndarray]:
    """Read the arrays of files that follow one another in time, and join them."""
    parts: dict[str, list[np.ndarray]] = {}
    for path in paths:
        with h5py.File(path, "r") as file:
            for name, array in file.items():
                parts.setdefault(name, []).append(array[()])
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


def write_places(places: Places, path: str | Path) -> None:
    """Write the places of a whole movie."""
    write_arrays({name: getattr(places, name) for name in ("pixels", "detected", "order")}, path)


def read_places(path: str | Path, frames: range | None = None) -> Places:
    """Read the places of all frames, or of some."""
    rows = slice(0, None) if frames is None else slice(frames.start, frames.stop)
    with h5py.File(path, "r") as file:
        return Places(file["pixels"][rows], file["detected"][rows], file["order"][()], rows.start)
