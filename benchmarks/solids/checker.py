"""Finds the strikes in a machine's moves, by exact distances to the prisms that a solid was built from.

What a member sweeps in a move is a cell: a centre, plus or minus four arms, thickened by a radius. A cell
is clear if the material is farther than it reaches. Otherwise it is halved, until it strikes or is tiny.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.solids.prisms import Array, Prism

_UP = np.array([0.0, 0.0, 1.0])
_RAM_LENGTH = 400.0
_TOUCHING = 0.02  # mm by which a ball may seem to sink in, as the made part is not quite its nominal
_FINEST = {"ball": 0.03, "shaft": 0.1}  # mm; the depth of strike that is sure to be found
_FINEST_OF_A_HOUSING = 0.5
_TURN_STEPS = 18


@dataclass(frozen=True)
class Probe:
    """Lengths run on from one member to the next. The head is as long as it is wide."""

    ball_radius: float
    shaft_radius: float
    length: float
    body_radius: float
    body_length: float
    head_radius: float

    @property
    def to_pivot(self) -> float:
        return self.length + self.body_length + self.head_radius


@dataclass(frozen=True, eq=False)
class Move:
    """Of the ball's centre, in machine coordinates. `axis` points up the shaft."""

    start: Array
    end: Array
    axis: Array


@dataclass(frozen=True)
class Strike:
    member: str
    move: int
    place: tuple[float, ...]
    """In the solid's coordinates."""


def turning(ball: Array, before: Array, after: Array, probe: Probe) -> Iterator[Move]:
    """A turn of the head in small steps: about the ball, and about the head's pivot."""
    by_way_of = [_UP] if before @ after < -0.9 else []
    for first, second in zip([before, *by_way_of], [*by_way_of, after], strict=True):
        axes = np.linspace(first, second, _TURN_STEPS + 1)
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        swung = ball + (probe.head_radius and probe.to_pivot) * (before - axes)
        for step in range(_TURN_STEPS):
            yield Move(ball, ball, axes[step + 1])
            yield Move(swung[step], swung[step + 1], axes[step + 1])


def strikes(
    moves: Sequence[Move], probe: Probe, prisms: Sequence[Prism], machine_from_solid: Array
) -> list[Strike]:
    """At most one for each member."""
    rotation, origin = machine_from_solid[:3, :3], machine_from_solid[:3, 3]
    middles = np.array([(move.start + move.end) / 2 - origin for move in moves]) @ rotation
    halves = np.array([(move.end - move.start) / 2 for move in moves]) @ rotation
    axes, ups = np.array([move.axis for move in moves]) @ rotation, np.tile(_UP @ rotation, (len(moves), 1))
    # Each member: where it begins up the stylus, its direction and length, its flat and its round radius.
    members = {
        "ball": (0.0, axes, 0.0, 0.0, probe.ball_radius - _TOUCHING),
        "shaft": (0.0, axes, probe.length, 0.0, probe.shaft_radius),
        "probe body": (probe.length, axes, probe.body_length, probe.body_radius, 0.0),
        "head": (probe.length + probe.body_length, axes, 2 * probe.head_radius, probe.head_radius, 0.0),
        "ram": (probe.to_pivot, ups, probe.head_radius and _RAM_LENGTH, probe.head_radius, 0.0),
    }
    found = []
    for member, (behind, ways, length, flat, rounded) in members.items():
        sideways = np.cross(ways, np.eye(3)[np.abs(ways).argmin(axis=1)])
        sideways *= flat / np.linalg.norm(sideways, axis=1, keepdims=True)
        arms = np.stack([halves, ways * length / 2, sideways, np.cross(ways, sideways)], axis=1)
        centres = middles + behind * axes + ways * length / 2
        if not length and member != "ball":
            continue
        if hit := _first_hit(centres, arms, rounded, prisms, _FINEST.get(member, _FINEST_OF_A_HOUSING)):
            found.append(Strike(member, *hit))
    return found


def _first_hit(
    centres: Array, arms: Array, radius: float, prisms: Sequence[Prism], finest: float
) -> tuple[int, tuple[float, ...]] | None:
    """A cell's `shares` of its move's arms run from -1 to 1. The last two span a disc, not a square."""
    spans = np.linalg.norm(arms, axis=2)
    moves, shares, widths = np.arange(len(centres)), np.zeros((len(centres), 4)), np.ones((len(centres), 4))
    while len(moves):
        points = centres[moves] + np.einsum("nk,nki->ni", shares, arms[moves])
        lengths = widths * spans[moves]
        reaches = lengths[:, 0] + np.linalg.norm(lengths[:, 1:], axis=1)
        gaps = np.min([prism.distance(points) for prism in prisms], axis=0) - radius
        if len(hits := np.flatnonzero((gaps < 0) & (np.hypot(*shares[:, 2:].T) <= 1))):
            first = hits[moves[hits].argmin()]
            return int(moves[first]), tuple(points[first].round(2).tolist())
        in_disc = np.hypot(*np.maximum(np.abs(shares[:, 2:]) - widths[:, 2:], 0).T) <= 1
        kept = np.flatnonzero((gaps < reaches) & (reaches > finest) & in_disc)
        step = widths[kept] / 2 * np.eye(4)[lengths[kept].argmax(axis=1)]
        moves, widths = np.tile(moves[kept], 2), np.tile(widths[kept] - step, (2, 1))
        shares = np.vstack([shares[kept] - step, shares[kept] + step])
    return None
