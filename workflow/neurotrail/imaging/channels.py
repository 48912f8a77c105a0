"""Tell a steady marker from an indicator of activity."""

from collections.abc import Sequence

import numpy as np

from neurotrail.imaging.detection import Detector
from neurotrail.imaging.photometry import measure


def steadiest(frames: Sequence[np.ndarray], detectors: Sequence[Detector]) -> int:
    """Return the channel of (channels, z, y, x) frames in which spots are most alike in height.

    Every channel is measured at the spots of all, since one that blinks shows only its brightest.
    """
    heights: list[list[np.ndarray]] = [[] for _ in detectors]
    for frame in frames:
        channels = list(zip(frame, detectors, heights, strict=True))
        places = np.vstack([detector.detect(image).places for image, detector, _ in channels])
        for image, detector, own in channels:
            light = measure(image, places, np.array(detector.widths_px), detector.noise.usual)
            own.append(light.heights[~light.overlapped])
    low, high = np.transpose([np.nanquantile(np.concatenate(h), [0.15, 0.85]) for h in heights])
    return int(np.argmax(low / np.maximum(high, 1e-30)))
