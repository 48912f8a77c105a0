"""The rigs and schedules on which SpikeInterface's generator is run."""

from dataclasses import dataclass, replace

import numpy as np


def grid(xs, rows, pitch):
    return np.array([(x, pitch * row) for row in range(rows) for x in xs], float)


def np1(rows):
    return grid([0, 32], rows, 20) + np.outer(np.arange(2 * rows) // 2 % 2, [16, 0])


TETRODE = np.array([(0, 0), (16, 0), (0, 16), (16, 16)], float)


@dataclass(frozen=True)
class Scenario:
    sites: np.ndarray  # of one shank
    neurons: int  # near one shank, at any time; only the large ones become units
    shanks: tuple = ((0, 0),)
    days: tuple = (0, 1, 2, 4, 7, 8)
    seconds: float = 30.0
    step_um: tuple = (0, 15)  # s.d. of the drift between sessions, in x and y
    gradient: float | None = None  # SpikeInterface's non_rigid_gradient
    own_um: float = 2.0  # s.d. of each neuron's own step, in x, y and z
    size_change: float = 0.12  # s.d. of the step in log amplitude
    shape_change: float = 0.02  # the same for the spike's time constants
    rate_change: float = 0.3
    turnover: float = 0.12  # share replaced between sessions
    missed: float = 0.08
    margin_um: tuple = (20, 80)
    new_animal_at: tuple = ()
    noise_uv: tuple = (8.0, 12.0)
    least_uv: float = 40.0


PROBE = Scenario(np1(32), 130)
MEA = Scenario(grid(17.5 * np.arange(10), 10, 17.5), 90, step_um=(4, 4), margin_um=(20, 20))
WIRE = {"step_um": (0, 0), "margin_um": (25, 25), "own_um": 3.0}
ROUGH = {"own_um": 5.0, "size_change": 0.25, "shape_change": 0.06, "turnover": 0.3}
SCENARIOS = {
    "rigid": PROBE,
    "nonrigid": replace(PROBE, step_um=(0, 30), gradient=0.2),
    "jump": replace(PROBE, step_um=(0, 70), margin_um=(20, 250), neurons=190),
    "rough": replace(PROBE, step_um=(0, 30), gradient=0.2, **ROUGH),
    "sparse_overlap": replace(PROBE, turnover=0.7),
    "two_days": replace(PROBE, days=(0, 1)),
    "two_days_rough": replace(PROBE, days=(0, 1), step_um=(0, 30), gradient=0.2, **ROUGH),
    "twice_daily": replace(PROBE, days=(0, 0.02, 1, 1.02), **ROUGH | {"turnover": 0.5}),
    "thrice_daily": replace(PROBE, days=(0, 0.02, 0.04, 1, 1.02, 1.04), **ROUGH),
    "mea": MEA,
    "mea_rough": replace(MEA, **ROUGH),
    "null": replace(PROBE, turnover=1.0),
    "null_mea": replace(MEA, turnover=1.0),
    "two_animals": replace(PROBE, new_animal_at=(3,)),
    "np2_shanks": Scenario(grid([0, 32], 12, 15), 45, tuple((250 * i, 0) for i in range(4))),
    "linear25": Scenario(grid([0], 32, 25), 90),
    "linear50": Scenario(grid([0], 16, 50), 90),
    "linear100": Scenario(grid([0], 16, 100), 150),
    "linear100_still": Scenario(grid([0], 16, 100), 150, step_um=(0, 0)),
    "tetrode": Scenario(TETRODE, 12, **WIRE),
    "tetrodes": Scenario(TETRODE, 10, tuple((300 * i, 0) for i in range(8)), **WIRE),
    "null_tetrodes": Scenario(
        TETRODE, 10, tuple((300 * i, 0) for i in range(8)), turnover=1.0, **WIRE
    ),
    "two_animals_tetrodes": Scenario(
        TETRODE, 10, tuple((300 * i, 0) for i in range(8)), new_animal_at=(3,), **WIRE
    ),
    "tetrodes_moved": Scenario(
        TETRODE, 10, tuple((300 * i, 0) for i in range(8)), turnover=0.8, **WIRE
    ),
    "utah": Scenario(np.zeros((1, 2)), 3, tuple(grid(400 * np.arange(8), 6, 400)), **WIRE),
    "null_utah": Scenario(
        np.zeros((1, 2)), 3, tuple(grid(400 * np.arange(8), 6, 400)), turnover=1.0, **WIRE
    ),
    "small": replace(PROBE, sites=np1(16), neurons=70, days=(0, 1, 2, 4), seconds=60.0),
    "si_sessions": None,  # SpikeInterface's inter-session generator, as it comes
}
# Nulls of other geometries.
SCENARIOS |= {
    f"null_{name}": replace(SCENARIOS[name], turnover=1.0)
    for name in ("tetrode", "linear25", "linear100", "np2_shanks", "two_days")
}
# A case is a scenario, and after a colon the form in which it is saved if that is not `sparse`.
CASES = [
    *SCENARIOS,
    *("utah:dense", "utah:indices", "utah:unplaced", "tetrodes:indices", "tetrodes:unplaced"),
    "null_tetrodes:unplaced",
]
