"""Find the spots' size and the threshold from a few frames of a movie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from neurotrail.imaging.cleaning import clean
from neurotrail.imaging.detection import Detector, Search
from neurotrail.imaging.noise import Noise
from neurotrail.model import Floats, Ints

SAMPLE_PIXELS = 3_000_000
SAMPLE_FRAMES = (3, 16)
TRIED_WIDTHS_PX = (1.0, 1.5, 2.2, 3.3, 5.0, 7.5, 11.0)
USUAL_WIDTHS_PX = (1.0, 2.0, 2.0)
LEAST_WIDTHS_PX = (0.6, 0.8, 0.8)
CLEAR_SCORE = 4.5
"""Noise seldom gives a peak as high as this, so such peaks show the spots' size."""
THRESHOLDS = np.arange(3.0, 6.01, 0.05).round(2)
FALSE_COST = 2.0
FAINTEST = 0.04
"""A share of the bright spots' height. Compression leaves ripples, and no noise to judge by."""


@dataclass(frozen=True)
class Calibration:
    """A detector, and what the sampled frames let one expect of it.

    Attributes:
        detector: To use on every frame.
        spots_per_frame: What it finds.
        false_per_frame: What it finds in noise alone.
        has_spots: Whether the frames hold more peaks than noise does.
    """

    detector: Detector
    spots_per_frame: float
    false_per_frame: float
    has_spots: bool


def sample_frames(n_frames: int, size: Sequence[int]) -> Ints:
    """Choose frames throughout a movie: more of them if they are small."""
    count = np.clip(SAMPLE_PIXELS // math.prod(size), *SAMPLE_FRAMES)
    return np.unique(((np.arange(count) + 0.5) * n_frames / count).astype(int))


def calibrate(
    frames: Sequence[np.ndarray], width_px: float | None = None, threshold: float | None = None
) -> Calibration:
    """Make a detector for frames like these. A given width, in the plane, or threshold is kept."""
    noise = Noise.of([clean(frame, np.inf) for frame in frames])
    volumes = [clean(frame, noise.usual) for frame in frames]
    detector = _with_size(Detector(USUAL_WIDTHS_PX, noise), volumes, width_px)
    detector = _with_roughness(detector, volumes)

    lenient = replace(detector, threshold=min(threshold or np.inf, THRESHOLDS[0]))
    scores = np.concatenate([Search(lenient, volume).spots().scores for volume in volumes])
    chance = _chance_scores(lenient, volumes)
    found, false = (np.sum(each[:, None] > THRESHOLDS, axis=0) for each in (scores, chance))
    # The best threshold lies where a peak is as likely to be noise as to be a spot.
    gains = found - FALSE_COST * false - 2 * np.sqrt(false + 1)
    has_spots = bool(gains.max() > len(volumes) / 4)
    if threshold is None:
        threshold = float(THRESHOLDS[gains >= 0.998 * gains.max()][-1] if has_spots else THRESHOLDS[-1])
    per_frame = (float(np.sum(each > threshold) / len(volumes)) for each in (scores, chance))
    return Calibration(replace(detector, threshold=threshold), *per_frame, has_spots)


def _with_size(detector: Detector, volumes: list[Floats], width_px: float | None) -> Detector:
    """Start from the width at which most peaks stand clear, then measure those peaks."""
    widths = [width_px] if width_px else TRIED_WIDTHS_PX
    widths = [w for w in widths if w <= min(volumes[0].shape[1:]) / 8] or widths[:1]
    tried = [replace(detector, widths_px=(1.0, w, w), threshold=THRESHOLDS[0]) for w in widths]
    counts = np.array([[_count_clear(Search(each, v)) for v in volumes] for each in tried])
    best = counts.sum(axis=1).argmax()
    if counts[best].sum() < max(3, len(volumes) / 2):
        return tried[0] if width_px else detector
    detector = tried[best]
    for _ in range(3):
        fitted = _measure_widths(detector, volumes, counts[best])
        detector = replace(detector, widths_px=[fitted[0], *(width_px or w for w in fitted[1:])])
    return detector


def _count_clear(search: Search) -> int:
    return int(np.sum(search.peaks().scores > CLEAR_SCORE * _spread(search)))


def _spread(search: Search) -> float:
    """Return the response's robust deviation, in units of its expected noise; at least 1."""
    size = search.shape.size
    pixels = np.random.default_rng(0).integers(size, size=(20_000, 3))
    scores = search.response[*pixels.T] / search.deviations(pixels.astype(float))
    return max(1.0, 1.4826 * float(np.median(np.abs(scores - np.median(scores)))))


def _measure_widths(detector: Detector, volumes: list[Floats], counts: Ints) -> list[float]:
    """Fit a Gaussian on a level background to the best peaks' median profile along each axis."""
    peaks = [Search(detector, volume).peaks() for volume in volumes]
    peaks = [p[p.scores.argsort().argsort() >= len(p.scores) - n] for p, n in zip(peaks, counts, strict=True)]
    widths = list(detector.widths_px)
    if not any(len(own.scores) for own in peaks):
        return widths
    for axis in np.flatnonzero(np.greater(volumes[0].shape, 2)):
        radius = math.ceil(3.5 * widths[axis])
        steps = np.arange(-radius, radius + 1)
        lines = []
        for volume, own in zip(volumes, peaks, strict=True):
            places = np.rint(own.places).T[:, :, None] + np.eye(3)[axis, :, None, None] * steps
            line = map_coordinates(volume, places, order=0, mode="reflect")
            lines.append((line - line.mean(axis=1, keepdims=True)) / own.heights[:, None])
        profile = np.median(np.vstack(lines), axis=0)
        tried = widths[axis] * np.geomspace(0.4, 2, 100)
        bells = np.exp(-0.5 * (steps / tried[:, None]) ** 2)
        bells -= bells.mean(axis=1, keepdims=True)
        width = tried[(bells @ profile / np.linalg.norm(bells, axis=1)).argmax()]
        # Centring the spots on whole pixels has widened them.
        widths[axis] = math.sqrt(max(width**2 - 1 / 12, LEAST_WIDTHS_PX[axis] ** 2))
    return widths


def _with_roughness(detector: Detector, volumes: list[Floats]) -> Detector:
    """Raise the noise to what is left without the spots: texture, or noise that pixels share."""
    detector = replace(detector, threshold=4.0)
    for _ in range(6):
        spreads, heights = [], []
        for volume in volumes:
            search = Search(detector, volume)
            spots = search.spots()
            heights.append(spots.heights[spots.scores > 2 * CLEAR_SCORE])
            spreads.append(_spread(search))
        bright, spread = np.concatenate(heights), float(np.median(spreads))
        detector = replace(
            detector,
            roughness=detector.roughness * spread,
            least_height=FAINTEST * float(np.quantile(bright, 0.9)) if len(bright) else 0.0,
        )
        if spread < 1.03:
            break
    return detector


def _chance_scores(detector: Detector, volumes: list[Floats]) -> Floats:
    """Return the scores of the spots in as many volumes of pure noise."""
    rng, size = np.random.default_rng(0), volumes[0].shape
    plain = Detector(detector.widths_px, Noise([0.0], [1.0]), threshold=detector.threshold)
    noises = (rng.standard_normal(size, np.float32) for _ in volumes)
    return np.concatenate([Search(plain, noise).spots().scores for noise in noises])
