"""Ideal features and datum frames on deviations, by the contract's criteria.

Where `mating` or `constrained-minimax` has several answers, the one of least squares is taken.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from benchmarks.verdicts.programmes import Array, effective, least_squares_above, least_worst, minimise
from benchmarks.verdicts.surfaces import Deviations, Reading, joined

ANY_MOTION = np.eye(6)
TIED = 1e-6  # mm


@dataclass(frozen=True)
class Frame:
    twist: Array
    free: Array  # columns: the twists that its datums leave


UNCONSTRAINED = Frame(np.zeros(6), ANY_MOTION)


def associate(surfaces: list[Deviations], criterion: str, sized: bool, free: Array = ANY_MOTION) -> Array:
    """The twist, within `free`, that carries the nominals to their ideal features. Each may change size."""
    seen = joined(surfaces)
    moving = free @ effective(seen.motion @ free)
    growth = block_diag(*(np.ones((len(surface.values), int(sized))) for surface in surfaces))
    columns = np.hstack([seen.motion @ moving, growth])
    if criterion == "l2":
        return moving @ np.linalg.lstsq(columns, seen.values)[0][: moving.shape[1]]
    rows, floor = columns, seen.values
    if criterion == "mating":
        cost = np.concatenate([np.zeros(moving.shape[1]), np.ones(len(surfaces))])
        least = cost @ minimise(cost, rows, floor)
        rows, floor = np.vstack([rows, -cost]), np.append(floor, -least - TIED)
    if criterion == "constrained-minimax":
        depth = zone_width(seen, free)
        rows, floor = np.vstack([rows, -rows]), np.concatenate([floor, -floor - depth - TIED])
    return moving @ least_squares_above(columns, seen.values, rows, floor)[: moving.shape[1]]


def envelope_material(surface: Deviations) -> float:
    """The material that the mating envelope has over the nominal size. Flip the surface for the other one."""
    return 2 * least_worst(surface.values, surface.motion).max()


def zone_width(surface: Deviations, free: Array = ANY_MOTION) -> float:
    """The least range of the deviations."""
    columns = np.column_stack([surface.motion @ free, np.ones(len(surface.values))])
    return (
        2
        * least_worst(np.concatenate([surface.values, -surface.values]), np.vstack([columns, -columns])).max()
    )


def constrain(frame: Frame, datum: list[Reading], standard: str) -> Frame:
    """The frame after one more datum, regardless of size; several features make a common datum."""
    sized = datum[0].feature.side is not None
    criterion = "constrained-l2" if standard == "asme" else "mating" if sized else "constrained-minimax"
    surfaces = [reading.surface.seen_from(frame.twist) for reading in datum]
    twist = frame.twist + associate(surfaces, criterion, sized, frame.free)
    _, strengths, directions = np.linalg.svd(np.linalg.qr(joined(surfaces).motion @ frame.free, mode="r"))
    return Frame(twist, frame.free @ directions[np.count_nonzero(strengths > 1e-7) :].T)
