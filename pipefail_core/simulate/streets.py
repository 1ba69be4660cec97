"""The street plan of a simulated town: a bent grid that grew outward from its centre."""

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints

_BLOCK_M = 115.0
_BLOCKS_A_STREET = 7
_NAMES = (
    "Alder Ash Aspen Beech Birch Cedar Cherry Chestnut Cypress Elm Fir Hawthorn Hazel Holly Juniper Larch Laurel "
    "Linden Maple Oak Pine Poplar Rowan Spruce Sycamore Walnut Willow Yew Bridge Canal Castle Chapel Church College "
    "Dock Ferry Forge Garden Harbour Hill Lake Market Meadow Mill Orchard Park Quarry Railway River School Spring "
    "Station Valley Well Curlew Falcon Heron Kestrel Lark Plover Robin Swallow Swift Wren"
)
_KINDS = ("Street", "Road", "Avenue", "Lane", "Drive", "Way", "Terrace", "Crescent")
_QUARTERS = ("", "North ", "South ", "East ", "West ", "Upper ", "Lower ")


def smooth_field(rng: np.random.Generator, x: Floats, y: Floats, wavelength: float) -> Floats:
    """A random surface with mean 0 and variance 1 that changes over about `wavelength` metres."""
    waves = 8
    angle, phase = rng.uniform(0, 2 * np.pi, (2, waves))
    rate = 2 * np.pi / (wavelength * rng.uniform(0.6, 1.6, waves))
    ripples = (np.cos(k * (x * np.cos(a) + y * np.sin(a)) + p) for k, a, p in zip(rate, angle, phase, strict=True))
    return np.sqrt(2 / waves) * sum(ripples, np.zeros(len(x)))


def lay_out(rng: np.random.Generator, pipes: int) -> pd.DataFrame:
    """A row a pipe: its ends `x0, y0, x1, y1` in metres, `block`, `street`, whether that is a `main` road,
    and `growth`, from 0 at the old centre to 1 at the edge."""
    half = int(np.sqrt(pipes / 5)) + 4
    i, j, across = (grid.ravel() for grid in np.meshgrid(np.arange(-half, half), np.arange(-half, half), [0, 1]))
    line, along = np.where(across, i, j), np.where(across, j, i)
    main = line % 6 == 0
    x, y = i * _BLOCK_M, j * _BLOCK_M
    reach = np.hypot(x, 1.2 * y) * np.exp(0.13 * smooth_field(rng, x, y, half * _BLOCK_M))
    built = np.flatnonzero(main | (rng.random(len(i)) < 0.85))
    built = built[np.argsort(reach[built], kind="stable")]

    # Valves and repairs cut a block into up to three pipes.
    pieces = rng.choice([1, 2, 3], len(built), p=[0.35, 0.35, 0.3])
    block = np.repeat(built, pieces)[:pipes]
    weight = pd.Series(0.03 + rng.exponential(size=pipes) ** 1.5)
    share = (weight / weight.groupby(block).transform("sum")).to_numpy()
    done = pd.Series(share).groupby(block).cumsum().to_numpy()
    step = np.stack([done - share, done]) * _BLOCK_M
    flat_x, flat_y = (
        (x[block] + step * (1 - across[block])).ravel(),
        (y[block] + step * across[block]).ravel(),
    )
    bent_x = (flat_x + 55 * smooth_field(rng, flat_x, flat_y, 2200)).reshape(2, -1)
    bent_y = (flat_y + 55 * smooth_field(rng, flat_x, flat_y, 2200)).reshape(2, -1)
    stretch = (along + 3 * line) // np.where(main, 3 * _BLOCKS_A_STREET, _BLOCKS_A_STREET)
    street = pd.factorize(((line * 2 + across) * 10_000 + stretch)[block])[0]
    return pd.DataFrame(
        {"x0": bent_x[0], "y0": bent_y[0], "x1": bent_x[1], "y1": bent_y[1]}
        | {"block": pd.factorize(block)[0], "street": _street_names(rng, street), "main": main[block]}
        | {"growth": np.linspace(0, 1, pipes)}
    )


def _street_names(rng: np.random.Generator, street: Ints) -> pd.Series:
    plain = rng.permutation([f"{name} {kind}" for name in _NAMES.split() for kind in _KINDS])
    names = [quarter + name for quarter in _QUARTERS for name in plain]
    laps = (divmod(number, len(names)) for number in range(street.max() + 1))
    return pd.Series(street).map(dict(enumerate(names[at] + (f" {lap + 1}" if lap else "") for lap, at in laps)))
