"""The benchmark's videos. Hydra is in whole pixels, the worm in micrometres."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    """Settings of one simulated recording; lengths are in output units."""

    frames: int
    neurons: int = 600
    worm: bool = False
    blinking: bool = False
    shortening: float = 0.0  # share of body length lost in a contraction
    onset: float = 1.0  # frames; time constant of the contraction's onset
    period: int = 110  # frames between contractions
    bend: float = 0.18  # radians; standard deviation of the bend over the whole body
    pace: float = 30.0  # frames; time scale of the slow movements
    warp: float = 3.0  # amplitude of the irregular warp that both layers share
    slide: float = 1.2  # amplitude of each layer's own movement
    noise: tuple[float, ...] = (0.3, 0.3)  # localisation error of a typical spot, per axis
    merge: float = 3.2  # spots nearer than this become one detection
    false_rate: float = 0.04  # false detections per neuron and frame
    free: bool = False  # a worm as `free_worm` describes it


SCENARIOS = {
    "calm": Scenario(200),
    "contraction": Scenario(250, shortening=0.38, bend=0.3, pace=18.0, warp=4.0, slide=1.5),
    "blinking": Scenario(
        400, blinking=True, shortening=0.25, onset=7.0, period=170, bend=0.25, false_rate=0.015
    ),
    "worm3d": Scenario(200, neurons=130, worm=True, noise=(0.25, 0.25, 0.5), merge=2.0),
    "free_worm": Scenario(
        600, neurons=100, worm=True, free=True, noise=(0.3, 0.3, 0.5), merge=2.0, false_rate=0.02
    ),
    "long": Scenario(5000, shortening=0.25, onset=7.0, period=600, bend=0.2),
}
