"""Small images whose spots are known, drawn pixel by pixel."""

import numpy as np
from scipy.spatial.distance import cdist


def draw(size, places, heights, widths):
    pixels = np.moveaxis(np.indices(size), 0, -1)
    heights = np.broadcast_to(heights, len(places))
    bells = (np.exp(-0.5 * (((pixels - place) / widths) ** 2).sum(-1)) for place in places)
    return sum(height * bell for height, bell in zip(heights, bells, strict=True))


def lattice(rng, side=128, step=20):
    """Places between pixels, well apart."""
    ticks = np.arange(step * 0.7, side - step / 2, step)
    places = np.stack(np.meshgrid(ticks, ticks), -1).reshape(-1, 2)
    return places + rng.uniform(-2, 2, places.shape)


def camera(rng, light, n_frames=3):
    return (1000 + 2 * rng.poisson(light, (n_frames, *light.shape))).astype(np.uint16)


def errors(spots, places):
    """Return each true place's distance from a spot, and the number of spots near none."""
    distances = cdist(places, spots.places[:, -places.shape[1] :])
    return distances.min(axis=1), int((distances.min(axis=0) > 2).sum())
