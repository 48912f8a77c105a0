"""The demo's culture: neurons on a dense array that burst together and keep their synapses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from neurotrail.model import Floats
from neurotrail.simulate.networks.synapses import Synapse, transmit
from neurotrail.simulate.units.phy import write_series
from neurotrail.simulate.units.scenarios import MEA
from neurotrail.simulate.units.series import SimulatedRecording, simulate_series
from neurotrail.simulate.units.tissue import RATE, Neuron
from neurotrail.simulate.units.trains import spike_train

SEED = 3
CULTURE = replace(
    MEA, columns=16, rows=16, recordings=6, duration_s=300.0, neurons=36, hotspots=6,
    amplitude_uv=70.0, rate_hz=2.5, network_coupling=0.3, detection=0.9, contaminated=False,
)  # fmt: skip
BURST_INTERVAL_S = 6.0
SYNAPSES_PER_NEURON = 0.6
INTERNEURON_EVERY = 12
INTERNEURON_HZ = 18.0
INHIBITED_SHARE = 0.12


def write(folder: Path) -> None:
    """Write six Phy folders, two a day, with their sheet and the true neurons."""
    write_series(simulate(), folder, "culture")


def simulate() -> Iterator[SimulatedRecording]:
    """Yield the recordings."""
    return simulate_series(CULTURE, SEED, trains=_trains, prefix="culture_")


def synapse_between(pre: int, post: int) -> Synapse | None:
    """Return the synapse that two true neurons have for as long as both live, if any."""
    rng = np.random.default_rng([SEED, pre, post])
    share = INHIBITED_SHARE if _is_interneuron(pre) else SYNAPSES_PER_NEURON / CULTURE.neurons
    if pre == post or rng.random() > share:
        return None
    if _is_interneuron(pre):
        return Synapse(pre, post, -1.0, spread_ms=8.0)
    return Synapse(pre, post, rng.uniform(0.05, 0.25), delay_ms=rng.uniform(1.0, 2.6))


def _is_interneuron(label: int) -> bool:
    return label % INTERNEURON_EVERY == 0


def _habits(neuron: Neuron) -> Floats:
    state = neuron.state.copy()
    if _is_interneuron(neuron.label):
        state[RATE] = np.log(INTERNEURON_HZ)  # a pause shows only after very many spikes
    return state


def _trains(index: int, neurons: Sequence[Neuron]) -> dict[int, Floats]:
    rng = np.random.default_rng([SEED, index])
    onsets = rng.random(int(CULTURE.duration_s * 100)) < 0.01 / BURST_INTERVAL_S
    activity = gaussian_filter1d(onsets.astype(float), 6.0)
    own = {
        n.label: spike_train(_habits(n), n.coupling, activity / activity.mean(), rng)
        for n in neurons
    }
    synapses = (synapse_between(pre, post) for pre in own for post in own)
    trains = transmit(own, filter(None, synapses), rng)
    return {label: train[train < CULTURE.duration_s] for label, train in trains.items()}
