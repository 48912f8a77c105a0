"""The trials inside the sections."""

import math

import numpy as np

from neurotrail.model import InputError, warn
from neurotrail.model.stimulus import Frames, Section, Stimulus, Trials

MAX_TRIALS = 100_000


def movie_trials(
    name: str,
    section: Section,
    stimulus: Stimulus,
    frames: Frames,
    pad_margin_s: tuple[float, float] = (0.0, 0.0),
) -> Trials:
    """Lay a stimulus's trials over every showing of its movie."""
    if section.first_frames is None:
        raise ValueError("An analog section has no frames to count trials in.")
    count = len(section.first_frames) * stimulus.group_count * stimulus.repeat
    if count > MAX_TRIALS:
        raise InputError(
            f"{name} would have {count:,} trials, and the limit is {MAX_TRIALS:,}. Check the "
            "repeats in its stimulus file."
        )
    firsts = section.first_frames[:, None] + stimulus.trial_starts
    start_end = frames.to_samples(np.stack([firsts, firsts + stimulus.trial_length_frame], -1))
    if (start_end[:, -1, 1] > section.start_end[:, 1]).any():
        warn(
            f"The last trial of {name} ends after its section does, so it reaches into what was "
            "shown next. Check its stimulus file against its length in the table of movies."
        )
    if stimulus.kind != "noise" and (firsts + stimulus.trial_length_frame == len(frames)).any():
        warn(
            f"The last frame of a trial of {name} has no end, so features leave that trial out. "
            "If the frames come from a table, add a row with the time at which the last one ended."
        )
    return Trials(start_end.reshape(-1, 2), _checked(pad_margin_s), stimulus, firsts.ravel())


def whole_section_trials(
    section: Section | Trials, pad_margin_s: tuple[float, float] = (0.0, 0.0)
) -> Trials:
    """Make each interval one trial, as suits an analog section."""
    return Trials(section.start_end, _checked(pad_margin_s))


def _checked(pad_margin_s: tuple[float, float]) -> tuple[float, float]:
    if np.shape(pad_margin_s) != (2,) or not all(0 <= s < math.inf for s in pad_margin_s):
        raise InputError(
            f"The padding of trials is {pad_margin_s}. Give the seconds before and after, as two "
            "numbers that are not negative."
        )
    return float(pad_margin_s[0]), float(pad_margin_s[1])
