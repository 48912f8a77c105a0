"""Movies kept as plain arrays: HDF5 and NumPy files."""

import json
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from neurotrail.io.images.stack import UNKNOWN, Index, Stack, positive, ratio
from neurotrail.model import InputError
from neurotrail.model.messages import listed

RATE_ATTRIBUTES = ("frame_rate", "framerate", "fps")
AXIS_NAMES = {"time": "T", "frame": "T", "channel": "C", "plane": "Z", "row": "Y", "column": "X"}


def open_npy(path: Path) -> Stack:
    """Open a .npy file, which says nothing of its axes."""

    def read(index: Index) -> np.ndarray:
        # A map that stayed open would keep in memory all that was read through it.
        return np.array(np.lib.format.open_memmap(path, mode="r")[index])

    array = np.lib.format.open_memmap(path, mode="r")
    return Stack(array.shape, array.dtype, UNKNOWN * array.ndim, read)


def open_hdf5(path: Path, dataset: str | None, opened: ExitStack) -> Stack:
    """Open the named dataset, or else the only one that has three axes or more."""
    file = opened.enter_context(h5py.File(path, "r"))
    names: list[str] = []
    file.visititems(lambda name, item: names.append(name) if _is_movie(item) else None)
    if not _is_movie(array := file.get(dataset or (names[0] if len(names) == 1 else "/"))):
        if not names:
            raise InputError(f"{path} has no dataset of three axes or more. Save the movie as one.")
        cause = f"has no movie called {dataset}" if dataset else "holds several movies"
        raise InputError(
            f"{path} {cause}. In the videos sheet's column dataset, name one of: {listed(names)}."
        )
    attributes = {**file.attrs, **array.attrs}
    rate = next((attributes[name] for name in RATE_ATTRIBUTES if name in attributes), None)
    voxel_um = np.ravel(attributes.get("element_size_um", []))  # z, y, x, as Fiji writes it
    step_um, pixel_um = voxel_um[::2] if len(voxel_um) == 3 else (None, None)
    scales = positive(rate), positive(pixel_um), ratio(step_um, pixel_um)
    return Stack(array.shape, array.dtype, _axes(array), array.__getitem__, *scales)


def _is_movie(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and item.ndim >= 3


def _axes(array: Any) -> str:
    """Read the labels of the dimensions, an attribute `axes`, or ilastik's `axistags`."""
    labels = [axis.label for axis in array.dims]
    if "axistags" in array.attrs:
        labels = [axis["key"] for axis in json.loads(array.attrs["axistags"])["axes"]]
    elif "axes" in array.attrs:
        labels = np.ravel(array.attrs["axes"]).astype(str).tolist()
        labels = list(labels[0]) if len(labels) == 1 else labels
    letters = [AXIS_NAMES.get(label.lower(), label.upper()) for label in labels]
    axes = "".join(each if re.fullmatch("[TZCYX]", each) else UNKNOWN for each in letters)
    return axes if len(axes) == array.ndim else UNKNOWN * array.ndim
