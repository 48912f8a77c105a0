"""Events, and units whose tuning to them is known."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from neurotrail.features.events import measure_response
from neurotrail.model import Floats, Recording
from neurotrail.model.events import Events
from neurotrail.stimulus.events import event_trials

STEP_S = 0.005


@dataclass(frozen=True)
class Experiment:
    """A stimulus in several directions, and how the units fire.

    Attributes:
        conditions: The number of directions.
        repeats: Trials of each.
        duration_s: Of a trial.
        pause_s: Between trials.
        order: ``random``, ``cyclic`` or ``blocked``.
        has_stops: Whether the table gives the end of each trial.
        response_s: How long a response lasts, if not for the whole trial.
        peak_hz: The range of the rate that the preferred direction adds.
        baseline_hz: The range of rates without the stimulus.
        drift: The SD of the log of a slowly changing gain.
        burst_spikes: The mean number of spikes in a burst; rates stay the same.
    """

    conditions: int = 8
    repeats: int = 15
    duration_s: float = 1.0
    pause_s: float = 1.0
    order: str = "random"
    has_stops: bool = True
    response_s: float | None = None
    peak_hz: tuple[float, float] = (10.0, 40.0)
    baseline_hz: tuple[float, float] = (0.2, 15.0)
    drift: float = 0.0
    burst_spikes: float = 1.0

    def events(self, rng: Generator) -> Events:
        """Draw the order of the trials."""
        conditions = np.tile(np.arange(self.conditions), self.repeats)
        if self.order != "cyclic":
            conditions = (
                np.sort(conditions) if self.order == "blocked" else rng.permutation(conditions)
            )
        starts_s = 5 + (self.duration_s + self.pause_s) * np.arange(len(conditions))
        stops_s = starts_s + (self.duration_s if self.has_stops else np.nan)
        names = [f"{360 * n / self.conditions:g}" for n in range(self.conditions)]
        return Events(starts_s, stops_s, conditions, np.array(names))

    def train_s(self, events: Events, preferred: int | None, rng: Generator) -> Floats:
        """Draw the spikes of a unit that prefers a condition, or does not respond."""
        steps = int((events.starts_s[-1] + self.duration_s + 5) / STEP_S)
        rate_hz = np.full(steps, np.exp(rng.uniform(*np.log(self.baseline_hz))))
        if preferred is not None:
            angles = 2 * np.pi * (events.conditions - preferred) / self.conditions
            gains_hz = rng.uniform(*self.peak_hz) * np.exp(3 * (np.cos(angles) - 1))
            firsts = ((events.starts_s + rng.uniform(0.02, 0.06)) / STEP_S).astype(int)
            lasting = np.arange(int((self.response_s or self.duration_s) / STEP_S))
            rate_hz[firsts[:, None] + lasting] += gains_hz[:, None]
        seconds = np.arange(steps) * STEP_S
        slow = gaussian_filter1d(rng.normal(size=int(seconds[-1]) + 2), rng.uniform(5, 60))
        slow = (slow - slow.mean()) / slow.std()
        rate_hz *= np.exp(self.drift * np.interp(seconds, np.arange(len(slow)), slow))
        bursts_s = seconds.repeat(rng.poisson(rate_hz * STEP_S / self.burst_spikes))
        bursts_s += rng.uniform(0, STEP_S, len(bursts_s))
        sizes = rng.geometric(1 / self.burst_spikes, len(bursts_s))
        places = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        return np.sort(bursts_s.repeat(sizes) + 0.005 * places)


PLAIN = Experiment()
ROUGH = replace(PLAIN, drift=0.5, burst_spikes=2.5)
EXPERIMENTS = {
    "steady": PLAIN,
    "drift": replace(PLAIN, drift=0.5),
    "bursts": replace(PLAIN, burst_spikes=2.5),
    "drift and bursts": ROUGH,
    "blocks, drift": replace(PLAIN, order="blocked", drift=0.5),
    "cyclic order, drift": replace(PLAIN, order="cyclic", drift=0.5),
    "no pauses, drift": replace(PLAIN, duration_s=0.25, pause_s=0.0, repeats=50, drift=0.5),
    "no stop_s": replace(PLAIN, has_stops=False),
    "brief responses": replace(PLAIN, duration_s=2.0, response_s=0.1, peak_hz=(60.0, 120.0)),
    "five repeats": replace(PLAIN, repeats=5),
    "ten flashes": replace(PLAIN, conditions=1, repeats=10),
    "sparse, long bursts": replace(ROUGH, baseline_hz=(0.02, 1.0), burst_spikes=8.0),
}


def scores(experiment, seed, sessions, units):
    """Simulate as many tuned as untuned units, and return the shares that get each verdict."""
    rng, found, right, false = np.random.default_rng(seed), [], [], []
    for _ in range(sessions):
        events = experiment.events(rng)
        recording = Recording("r", [], duration_s=events.starts_s[-1] + experiment.duration_s + 5)
        trials = event_trials({"s": events}, recording, {})["s"]
        for preferred in rng.integers(experiment.conditions, size=units):
            tuned = measure_response(experiment.train_s(events, preferred, rng), trials)
            found.append(tuned.responsive)
            right.append(tuned.preferred_condition == events.names[preferred])
            false.append(measure_response(experiment.train_s(events, None, rng), trials).responsive)
    return {"found": np.mean(found), "preferred": np.mean(right), "false": np.mean(false)}
