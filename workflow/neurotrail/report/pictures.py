"""A movie's frames as pictures to look at."""

import base64
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from PIL import Image

from neurotrail.io.images.movie import ImageFiles, Movie
from neurotrail.io.results import read_json
from neurotrail.model import Floats

CONTRAST_FRAMES = 5
CONTRAST_QUANTILES = (0.01, 0.9998)


@dataclass(frozen=True)
class Pictures:
    """One channel of a movie, seen from above, with one contrast for all frames."""

    movie: Movie
    channel: int
    black: float
    white: float

    @classmethod
    def of(cls, movie: Movie, channel: int) -> Self:
        """Set the contrast of a channel, counted from 1, by a few frames."""
        numbers = np.unique(np.linspace(0, movie.layout.n_frames - 1, CONTRAST_FRAMES).astype(int))
        values = np.array([_from_above(movie[number][channel - 1]) for number in numbers])
        return cls(movie, channel, *contrast(values))

    def __getitem__(self, frame: int) -> Image.Image:
        return grey(_from_above(self.movie[frame][self.channel - 1]), self.black, self.white)


@contextmanager
def tracked_pictures(files: Mapping[str, Any] | None, setup: str) -> Iterator[Pictures | None]:
    """Open a video's images, if it has any, at the channel that its calibration file names."""
    if files is None:
        yield None
        return
    with Movie(ImageFiles(**files)) as movie:
        yield Pictures.of(movie, read_json(setup)["channel"])


def contrast(values: Floats) -> tuple[float, float]:
    """Return the values to show as black and as white."""
    known = values[np.isfinite(values)]
    black, white = np.quantile(known, CONTRAST_QUANTILES) if len(known) else (0, 0)
    return float(black), float(white if white > black else black + 1)


def grey(values: Floats, black: float, white: float) -> Image.Image:
    """Turn (y, x) values into a picture. Missing ones are black."""
    shares = np.nan_to_num((values - black) / (white - black)).clip(0, 1)
    return Image.fromarray(np.rint(255 * shares).astype(np.uint8))


def as_address(picture: Image.Image, quality: int) -> str:
    """Return a picture as a JPEG that a page holds in itself."""
    content = io.BytesIO()
    picture.save(content, "JPEG", quality=quality)
    return f"data:image/jpeg;base64,{base64.b64encode(content.getvalue()).decode()}"


def _from_above(volume: np.ndarray) -> Floats:
    return np.fmax.reduce(volume, axis=0).astype(np.float32)
