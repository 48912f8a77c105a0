"""A movie of the tracks, over the images if there are any."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

from neurotrail.model import Floats
from neurotrail.report import colours
from neurotrail.report.pictures import Pictures

LONG_SIDE_PX = (900, 1600)
USUAL_RATE, RATES = 15, (5, 60)
TRAIL_FRAMES = 8
SHADES = colours.CYCLE[:-1]


def overlay_frames(
    tracks: pd.DataFrame, spacing: float, pictures: Pictures | None = None
) -> Iterator[np.ndarray]:
    """Yield a (y, x, 3) picture for each frame: a ring for each track, thin where filled in."""
    places = tracks[[f"{a}_smooth" if f"{a}_smooth" in tracks else a for a in "xy"]].to_numpy(float)
    numbers, is_filled = tracks["track"].to_numpy(int), tracks["interpolated"].to_numpy(bool)
    rows_of = tracks.groupby("frame").indices
    frames = (
        range(pictures.movie.layout.n_frames) if pictures else np.unique(tracks["frame"]).tolist()
    )
    corner, extent = _field(places, spacing, pictures)
    longest = np.clip(extent.max(), *LONG_SIDE_PX) if pictures else LONG_SIDE_PX[0]
    size = 2 * np.ceil(extent * longest / extent.max() / 2).astype(int)  # H.264 needs even sides
    places = (places - corner) * size / extent - 0.5
    radius = float(np.clip(0.35 * spacing * longest / extent.max(), 3, 14))
    recent: deque[dict[int, tuple[float, ...]]] = deque(maxlen=TRAIL_FRAMES + 1)
    for frame in frames:
        picture = pictures[frame] if pictures else Image.new("L", (1, 1))
        canvas = picture.resize(tuple(size.tolist()), Image.Resampling.BILINEAR).convert("RGB")
        pen, rows = ImageDraw.Draw(canvas), rows_of.get(frame, [])
        recent.append({numbers[row]: tuple(places[row]) for row in rows})
        for row in rows:
            (x, y), track = places[row], numbers[row]
            shade, box = (
                SHADES[track % len(SHADES)],
                (x - radius, y - radius, x + radius, y + radius),
            )
            pen.line([each[track] for each in recent if track in each], shade)
            pen.ellipse(box, outline=shade, width=1 if is_filled[row] else 2)
        pen.text((8, 6), f"Frame {frame}", "white", font_size=16)
        yield np.asarray(canvas)


def playback_rate(frame_rate: float | None) -> float:
    """Return the video's own frame rate, within what is worth watching."""
    return float(np.clip(frame_rate or USUAL_RATE, *RATES))


def _field(places: Floats, spacing: float, pictures: Pictures | None) -> tuple[Floats, Floats]:
    """Return the top left corner and the extent of what is shown, in x and y."""
    if pictures:
        return np.full(2, -0.5), np.array(pictures.movie.layout.size[:0:-1], float)
    if not len(places):
        return np.zeros(2), np.ones(2)
    return places.min(axis=0) - 2 * spacing, np.ptp(places, axis=0) + 4 * spacing
