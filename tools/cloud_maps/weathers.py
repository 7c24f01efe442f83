"""The decks of low and middle cloud that each panorama shows."""

from typing import NamedTuple


class Deck(NamedTuple):
    """Clouds that share a base."""

    base_m: float
    cover: float
    """Roughly the share of the ground that lies under them."""
    width_m: float
    """The width of the larger clouds."""
    rise_m: float
    """How much higher a cloud grows for each standard deviation of the moisture."""
    ragged_m: float
    """How uneven the base is."""
    crispness: float
    """About 1 for cloud that dissolves at its edges, and 5 for growing cumulus."""
    banks: float = 0.7
    """How strongly the clouds gather into banks, with clear sky between."""
    turbulence: float = 0.5
    """How much a cloud's outline changes with height."""
    streets: float = 1.3
    """How many times longer the clouds are along the wind than across it."""


class Weather(NamedTuple):
    """What one panorama shows."""

    seed: int
    decks: tuple[Deck, ...]
    fade_m: float
    """Clouds lose all but 1/e of their contrast over this distance."""
    shaded: float
    """The share of the clouds that lie in the shadow of still higher ones."""


WEATHERS = {
    "cumulus": Weather(
        23,
        (Deck(1200, 0.21, 4000, 300, 55, 2.6, 1.0), Deck(2300, 0.25, 5000, 50, 30, 0.35, 1.2, 0.3)),
        36_000,
        0.3,
    ),
    "banks": Weather(
        13,
        (
            Deck(1000, 0.37, 3000, 200, 75, 1.6, 1.0, 0.55, 1.6),
            Deck(2100, 0.35, 5000, 60, 35, 0.4, 1.2, 0.3),
        ),
        36_000,
        0.25,
    ),
    "broken": Weather(
        4,
        (Deck(900, 0.48, 3500, 240, 90, 1.8), Deck(2100, 0.64, 4000, 70, 50, 0.6, 0.9, 0.3)),
        34_000,
        0.15,
    ),
    "ragged": Weather(
        15,
        (Deck(850, 0.24, 2500, 170, 120, 1.1, 0.8, 0.6), Deck(1700, 0.48, 5000, 150, 70, 1.2, 0.9)),
        28_000,
        0.1,
    ),
    "sheets": Weather(
        5,
        (
            Deck(1100, 0.08, 2500, 150, 60, 1.1, 1.0),
            Deck(2700, 0.6, 1600, 45, 25, 0.3, 1.7, 0.3, 1.8),
        ),
        45_000,
        0.2,
    ),
    "stratocumulus": Weather(6, (Deck(1200, 0.72, 2600, 140, 80, 1.3, 0.7, 0.4),), 34_000, 0.1),
    "overcast": Weather(
        7,
        (Deck(700, 0.3, 2000, 150, 90, 1.5), Deck(1200, 0.95, 2500, 140, 80, 1.0, 0.5)),
        28_000,
        0.6,
    ),
    "rolls": Weather(
        8,
        (
            Deck(900, 0.55, 1800, 170, 70, 2.0, 0.5, 0.5, 1.7),
            Deck(1900, 0.97, 3000, 70, 50, 0.9, 0.6, 0.3),
        ),
        34_000,
        0.7,
    ),
}
