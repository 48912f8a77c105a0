import warnings

import pytest

from neurotrail.connectivity.duplicates import find_duplicates
from neurotrail.model import Recording, Unit
from neurotrail.simulate.demo import culture, maze
from neurotrail.simulate.units.series import simulate_series


@pytest.mark.parametrize(
    "series",
    [culture.simulate, lambda: simulate_series(maze.MOUSE, maze.SEED, trains=maze._trains)],
    ids=["culture", "maze"],
)
def test_the_demo_s_units_share_no_spikes(series):
    for made in series():
        units = [Unit(str(number), unit.times_s) for number, unit in enumerate(made.units)]
        with warnings.catch_warnings(action="error"):
            _, pairs = find_duplicates(Recording(made.name, units, made.scenario.sample_rate))
        assert not any(pairs.values())
