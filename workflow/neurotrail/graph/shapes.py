"""Waveforms of different recordings on one time axis, for comparing them by their cosine."""

from collections.abc import Sequence

import numpy as np

from neurotrail.graph.sightings import Sightings
from neurotrail.model import Bools, Floats, Ints
from neurotrail.model.description import Description


def common_waveforms(descriptions: Sequence[Description], *, footprints: bool = False) -> Floats:
    """Return (units, samples, electrodes) waveforms, with zeros for what a unit lacks.

    Where recordings differ in rate or window, they are resampled at the lowest rate, over the
    time around their typical trough that all of them cover.

    Args:
        descriptions: The recordings.
        footprints: Whether to take all electrodes, largest first, or only the peak electrode.
    """
    blocks = [
        np.nan_to_num(d.footprints if footprints and d.footprints.size else d.waveforms[:, :, None])
        for d in descriptions
    ]
    shaped = [index for index, block in enumerate(blocks) if block.any()]
    rates_hz = np.array([descriptions[index].sample_rate_hz for index in shaped])
    # With a rate unknown, samples are the only clock; clocks that nearly agree count as one.
    known = len(shaped) and np.isfinite(rates_hz).all()
    steps = (rates_hz / rates_hz.min()).round(2) if known else np.ones(len(shaped))
    if len({blocks[index].shape[1] for index in shaped}) > 1 or (steps != 1).any():
        for index, block in zip(shaped, _align([blocks[i] for i in shaped], steps), strict=True):
            blocks[index] = block
    shape = np.max([(0, 0), *(blocks[index].shape[1:] for index in shaped)], axis=0)
    starts = np.cumsum([0, *map(len, blocks)])
    common: Floats = np.zeros((starts[-1], *shape), "f4" if footprints else "f8")
    for index in shaped:
        common[starts[index] : starts[index + 1], :, : blocks[index].shape[2]] = blocks[index]
    return common


def same_shapes(sightings: Sightings, pairs: Ints) -> Bools:
    """Tell which (m, 2) pairs have one waveform but for its size, as no two measurements do."""
    shapes = unit_length(common_waveforms(sightings.descriptions).sum(axis=2))
    return np.einsum("ms,ms->m", *shapes[pairs.T]) > 1 - 1e-10


def unit_length(vectors: Floats) -> Floats:
    """Scale rows to length one; rows of zeros stay."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def _align(blocks: list[Floats], steps: Floats) -> list[Floats]:
    peaks = [np.abs(block[:, :, 0]) for block in blocks]
    troughs = np.array([np.median(peak[peak.any(axis=1)].argmax(axis=1)) for peak in peaks])
    ends = np.array([block.shape[1] - 1 for block in blocks])
    ticks = np.arange(-int((troughs / steps).min()), int(((ends - troughs) / steps).min()) + 1)
    aligned = []
    for block, trough, step in zip(blocks, troughs, steps, strict=True):
        distances = np.abs((trough + step * ticks)[:, None] - np.arange(block.shape[1]))
        aligned.append(np.maximum(1 - distances, 0) @ block)  # linear interpolation
    return aligned
