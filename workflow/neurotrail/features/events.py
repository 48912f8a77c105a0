"""A unit's response to the events of one stimulus: rates, a histogram, tuning and their tests."""

from dataclasses import dataclass

import numpy as np

from neurotrail.features.significance import combined, locking_p_value, tuning_test
from neurotrail.model import Floats
from neurotrail.model.events import EventTrials

BINS = 60
ALPHA = 0.01
# Only responsive units can be tuned, so this level can be the customary one.
TUNING_ALPHA = 0.05


@dataclass(frozen=True, eq=False)
class EventResponse:
    """One unit under one stimulus. What could not be measured or tested is NaN or None.

    Attributes:
        responsive: Whether its firing follows the onsets, or depends on the condition.
        p_value: Of that.
        tuned: Whether it is responsive, and its firing depends on the condition.
        tuning_p_value: Of that dependence.
        preferred_condition: The one with the most spikes, if it is tuned.
        baseline_hz: The mean rate before the onsets.
        rate_hz: The mean rate in the window.
        latency_ms: When its histogram gets halfway from the baseline to its peak or trough.
        tuning_hz: (conditions,) the mean rate in the window.
        tuning_sem_hz: (conditions,) its standard error over trials.
        psth_hz: (bins,) the mean rate between the `bin_edges_s`.
    """

    responsive: bool | None
    p_value: float
    tuned: bool | None
    tuning_p_value: float
    preferred_condition: str | None
    baseline_hz: float
    rate_hz: float
    latency_ms: float
    tuning_hz: Floats
    tuning_sem_hz: Floats
    psth_hz: Floats


def measure_response(train_s: Floats, trials: EventTrials, alpha: float = ALPHA) -> EventResponse:
    """Measure and test the response in a unit's (spikes,) ascending times."""
    tuning_p, best = tuning_test(train_s, trials)
    p_value = combined(locking_p_value(train_s, trials), tuning_p)
    is_responsive = bool(p_value < alpha)
    is_tuned = is_responsive and bool(tuning_p < TUNING_ALPHA)
    rates_hz = _rates_hz(train_s, trials, np.array(trials.window_s))[:, 0]
    baseline_hz = np.nan
    if trials.has_baseline.any():
        before_hz = _rates_hz(train_s, trials, np.array([-trials.baseline_s, 0]))
        baseline_hz = before_hz[trials.has_baseline].mean()
    psth_hz = _rates_hz(train_s, trials, bin_edges_s(trials)).mean(axis=0)
    tuning_hz, sem_hz = _tuning_curve(rates_hz, trials)
    return EventResponse(
        responsive=None if np.isnan(p_value) else is_responsive,
        p_value=p_value,
        tuned=None if np.isnan(tuning_p) else is_tuned,
        tuning_p_value=tuning_p,
        preferred_condition=str(trials.events.names[best]) if is_tuned else None,
        baseline_hz=baseline_hz,
        rate_hz=rates_hz.mean(),
        latency_ms=_latency_ms(psth_hz, baseline_hz, trials) if is_responsive else np.nan,
        tuning_hz=tuning_hz,
        tuning_sem_hz=sem_hz,
        psth_hz=psth_hz,
    )


def bin_edges_s(trials: EventTrials) -> Floats:
    """Return the edges of about 60 bins of a round width, one of which starts at the onset."""
    first_s, last_s = trials.shown_s
    rough_s = (last_s - first_s) / BINS
    widths_s = 10 ** np.floor(np.log10(rough_s)) * np.array([1, 2, 2.5, 5, 10])
    width_s = widths_s[widths_s >= 0.999 * rough_s][0]
    return width_s * np.arange(-int(-first_s / width_s + 1e-6), int(last_s / width_s + 1e-6) + 1)


def _rates_hz(train_s: Floats, trials: EventTrials, edges_s: Floats) -> Floats:
    return trials.counts(train_s, edges_s) / np.diff(edges_s)


def _latency_ms(psth_hz: Floats, baseline_hz: float, trials: EventTrials) -> float:
    edges_s = bin_edges_s(trials)[:-1]
    during = (edges_s >= 0) & (edges_s < trials.window_s[1] + trials.after_s)
    change_hz = psth_hz[during] - baseline_hz
    if not np.nan_to_num(change_hz).any():
        return np.nan
    peak = np.abs(change_hz).argmax()
    # The step that fits best, so that one noisy bin neither starts nor interrupts the response.
    excess = np.cumsum([0, *(change_hz[:peak] / change_hz[peak] - 0.5)])
    return 1e3 * edges_s[during][excess.argmin()]


def _tuning_curve(rates_hz: Floats, trials: EventTrials) -> tuple[Floats, Floats]:
    known = trials.events.conditions >= 0
    conditions, rates_hz = trials.events.conditions[known], rates_hz[known]
    sizes = np.bincount(conditions)
    means_hz = np.bincount(conditions, rates_hz) / sizes
    squares = np.bincount(conditions, (rates_hz - means_hz[conditions]) ** 2)
    return means_hz, np.sqrt(squares / np.where(sizes > 1, sizes * (sizes - 1), np.nan))
