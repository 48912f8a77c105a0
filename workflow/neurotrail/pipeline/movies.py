"""A video's images: what is known of them, and checked, before any job starts."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from neurotrail.io.images.movie import ImageFiles, Layout, survey_images
from neurotrail.model import InputError, Ints, warn
from neurotrail.pipeline.cache import cached

MOST_FRAMES_PER_JOB = 5000
BYTES_PER_PIXEL = 120
"""Calibration holds three frames, and several filtered copies of each."""


@dataclass(frozen=True)
class Images:
    """The images of a video.

    Attributes:
        files: Where they are.
        channel: The one to track, from 1, if the user says.
        signal_channel: The one to measure, likewise.
        layout: Their headers; None in the demo, whose images are yet to be made.
        n_jobs: The number of jobs that share the frames.
    """

    files: ImageFiles
    channel: int | None = None
    signal_channel: int | None = None
    layout: Layout | None = None
    n_jobs: int = 1

    @property
    def n_frames(self) -> int:
        """The number of frames, for planning."""
        return self.layout.n_frames if self.layout else 1

    def for_jobs(self) -> dict[str, Any]:
        """Return the files in the plain types whose change Snakemake notices."""
        return asdict(self.files)

    def memory_mb(self, attempt: int) -> int:
        """Return the memory for a job that holds a few frames at a time."""
        pixels = math.prod(self.layout.size) if self.layout else 0
        return (1000 + BYTES_PER_PIXEL * pixels // 2**20) * 2 ** (attempt - 1)

    def traces_mb(self, attempt: int) -> int:
        """Return the memory for a job that also holds a thousand tracks in every frame."""
        return self.memory_mb(attempt) + self.n_frames // 3 * 2 ** (attempt - 1)

    def scales(
        self, frame_rate: float | None, z_scale: float | None
    ) -> tuple[float | None, float | None]:
        """Return the user's frame rate and scale of z, or else the file's."""
        if not self.layout:
            return frame_rate, z_scale
        if self.layout.size[0] > 1 and not (z_scale or self.layout.z_scale):
            warn(
                f"{self.files.paths[0]} does not say how far apart its planes are, so they are "
                "taken to be one pixel apart. Give that distance, in pixels, as z_scale."
            )
        return frame_rate or self.layout.frame_rate, z_scale or self.layout.z_scale


def plan_images(
    files: ImageFiles, channel: int | None, signal_channel: int | None, megapixels_per_job: float
) -> Images:
    """Check a movie, unless its files are as last time, and share its frames among jobs."""
    states = [(s.st_size, s.st_mtime_ns) for s in (Path(path).stat() for path in files.paths)]
    stamp = hashlib.sha256(repr(states).encode()).hexdigest()
    layout = Layout(**cached(_survey, Path(files.paths[0]), json.dumps(asdict(files)), stamp))
    for note in layout.notes:
        warn(note)
    check_channels(files, layout, channel, signal_channel)
    megapixels = layout.n_frames * layout.n_channels * math.prod(layout.size) / 1e6
    n_jobs = math.ceil(max(megapixels / megapixels_per_job, layout.n_frames / MOST_FRAMES_PER_JOB))
    return Images(files, channel, signal_channel, layout, min(n_jobs, layout.n_frames))


def check_channels(
    files: ImageFiles, layout: Layout, channel: int | None, signal_channel: int | None
) -> None:
    """Refuse a channel that the movie does not have."""
    for name, number in (("channel", channel), ("signal_channel", signal_channel)):
        if number is not None and not 1 <= number <= layout.n_channels:
            has = f"channels 1 to {layout.n_channels}" if layout.n_channels > 1 else "one channel"
            raise InputError(
                f"{files.paths[0]} has {has}, but the video's {name} is {number}. Correct it, or "
                "give the file's axes if its channels are taken for something else."
            )


def check_frames(frames: Ints, n_frames: int, table: str) -> None:
    """Refuse a table of spots whose frames the images do not have."""
    first, last = np.min(frames), np.max(frames)
    if first < 0 or last >= n_frames:
        raise InputError(
            f"{table} has spots in frames {first} to {last}, but the images have frames 0 to "
            f"{n_frames - 1}. If the table counts from 1, give the video a frame_offset of -1."
        )


def check_spots_found(table: str) -> None:
    """Stop, with the cause, if the workflow's own table of spots has only its header."""
    with Path(table).open("rb") as file:
        if not any(line.strip() for line in islice(file, 1, None)):
            raise InputError(
                f"No spots stand out from the noise of the images, so {table} is empty and there "
                "is nothing to track. Check the video's channel, lower imaging.threshold, or take "
                "the video out of the sheet; with --keep-going, the other videos are tracked."
            )


def frames_of_job(n_frames: int, job: int, n_jobs: int) -> range:
    """Return one job's share of the frames."""
    return range(n_frames * job // n_jobs, n_frames * (job + 1) // n_jobs)


def _survey(_first: Path, files: str, _stamp: str) -> dict[str, Any]:
    return asdict(survey_images(ImageFiles(**json.loads(files))))
