"""The good part: in the middle of its limits, as far as they can be met together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.features import Drawing
from metrology.geometry import Array
from metrology.plan import Plan
from metrology.solid import Solid
from simulator.part.adjustments import Adjustment, adjusted, adjustments_of
from simulator.part.demands import FARTHEST, Change, Demand, demands_of
from simulator.part.twins import twins_of

_CENTRED = 1e-3  # of the room
_SETTLED = 0.01
_MOST_ROUNDS = 24
_MOST_STEPS = 40
_POWER = 16
_STRIDES = 2.0 ** np.arange(-10, 4)
_STEP = 1e-6  # mm
_RELUCTANCE = 1e-3  # per mm: among parts that are equally good, the one nearest to the nominals
_RELUCTANCE_OF_A_DATUM = 0.03
_LEAST_SHARE = 0.02  # of the room, counted as left even where the limits contradict each other


@dataclass(frozen=True)
class GoodPart:
    plan: Plan
    """With the features as they are made."""
    room: float
    """How far, in mm, its surfaces may stray before the tightest tolerance is used up."""


def good_part(plan: Plan, solid: Solid) -> GoodPart:
    drawing = made = Drawing.of(plan)
    demands = list(demands_of(drawing))
    if any(_worst(demand, drawing) > _CENTRED for demand in demands):
        made = _centred(drawing, [*demands, *twins_of(drawing, solid)])
    rooms = [demand.room * max(1 - _worst(demand, made), _LEAST_SHARE) for demand in demands]
    return GoodPart(made.plan, min(rooms, default=math.inf) * plan.mm_per_unit)


def _worst(demand: Demand, made: Drawing) -> float:
    return float(np.abs(demand.use(made)).max())


def _centred(drawing: Drawing, demands: Sequence[Demand]) -> Drawing:
    """A feature is adjusted only once a demand on it is off its middle, so most stay as they are drawn."""
    plan, per_mm = drawing.plan, 1 / drawing.plan.mm_per_unit
    datums = {source for d in plan.datums.values() for name in d.features for source in plan.sources(name)}
    taken: set[tuple[str, Change]] = set()
    adjustments: list[Adjustment] = []
    rates, amounts, made = list[Array](), np.zeros(0), drawing
    last_spread = math.inf
    for _ in range(_MOST_ROUNDS):
        uses = [demand.use(made) for demand in demands]
        off = [demand for demand, use in zip(demands, uses, strict=True) if np.abs(use).max() > _CENTRED]
        wanted = sorted({means for demand in off for means in demand.means} - taken)
        # A datum moves only when nothing else will do, as the probe finds the part by its datums.
        wanted = [
            (name, change) for name, change in wanted if name not in datums or change == "size"
        ] or wanted
        spread = float(np.linalg.norm(np.concatenate(uses)))
        if not wanted and abs(spread - last_spread) < _SETTLED * spread:  # limits that pull apart
            break
        taken.update(wanted)
        last_spread = spread
        for adjustment in (each for means in wanted for each in adjustments_of(drawing, *means)):
            # Both ways, as a wall between coaxial cylinders thins whichever way one of them slides.
            up, down = (adjusted(made, [(adjustment, way * _STEP * per_mm / 2)]) for way in (1, -1))
            changes = [
                demand.use(up) - demand.use(down) if adjustment.feature in demand.sources else 0 * use
                for demand, use in zip(demands, uses, strict=True)
            ]
            adjustments.append(adjustment)
            rates.append(np.concatenate(changes) / _STEP)
        if not off or not adjustments:
            break
        before, matrix = np.pad(amounts, (0, len(rates) - len(amounts))), np.column_stack(rates)
        reluctance = [_RELUCTANCE_OF_A_DATUM if a.feature in datums else _RELUCTANCE for a in adjustments]
        amounts = _fairest(np.concatenate(uses) - matrix @ before, matrix, np.array(reluctance))
        made = adjusted(drawing, zip(adjustments, (amounts * per_mm).tolist(), strict=True))
        if not wanted and np.abs(matrix @ (amounts - before)).max() < _CENTRED:
            break
    return made


def _fairest(uses: Array, rates: Array, reluctance: Array) -> Array:
    """The amounts, in mm, that centre every use; where they conflict, that nearly minimise the worst."""
    offsets, matrix = np.pad(uses, (0, len(reluctance))), np.vstack([rates, np.diag(reluctance)])
    amounts = np.linalg.lstsq(matrix, -offsets, rcond=None)[0]
    if np.abs(uses + rates @ amounts).max() < 10 * _CENTRED and np.abs(amounts).max() < FARTHEST:
        return np.asarray(amounts)

    # A conflict must not be eased by a long move along a weak lever: a mm now counts as a whole tolerance,
    # and a datum's as several.
    return _least_worst(offsets, np.vstack([rates, np.diag(np.sqrt(reluctance / _RELUCTANCE))]))


def _least_worst(offsets: Array, matrix: Array) -> Array:
    """Newton's method on squares plus high powers: the worst rows rule, and the others are still centred."""
    amounts = np.linalg.solve(matrix.T @ matrix, -offsets @ matrix)
    scale = 3 / np.abs(offsets + matrix @ amounts).max()
    offsets, matrix = scale * offsets, scale * matrix
    for _ in range(_MOST_STEPS):
        left = offsets + matrix @ amounts
        curvature = (matrix.T * (1 + (_POWER - 1) * left ** (_POWER - 2))) @ matrix
        step = np.linalg.solve(curvature, -(left + left ** (_POWER - 1)) @ matrix)
        trials = left + np.outer(_STRIDES, matrix @ step)
        amounts += step * _STRIDES[np.argmin((trials**2 / 2 + trials**_POWER / _POWER).sum(axis=1))]
        if np.abs(matrix @ step).max() < _CENTRED:
            break
    return np.asarray(amounts)
