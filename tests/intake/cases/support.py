"""Small exports with invented values, each modelled on a kind of real file that is easily misread."""

from pathlib import Path


def case(name):
    return Path(__file__).parent / "inputs" / name
