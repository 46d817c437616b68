"""Where on the model points lie, and how its faces lie on the real part."""

from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.registration.neighbours import linked
from metrology.registration.sorting.zones import Zones

FARTHEST = 5.0
"""Beyond its band, that a whole face may be out of place and still be known."""
_FEWEST = 5
_UNSEEN = 0.1  # by which a face with no points is taken to stray
_SHALLOWEST_SINE = 0.2


@dataclass(frozen=True, eq=False)
class Seats:
    """Balls, each with the nearest place on the model."""

    centres: Array
    zones: Indices
    normals: Array
    heights: Array
    """Of the ball's surface. Its sign is sure only where there is room."""
    rooms: Array
    """From that place to the nearest edge."""

    @classmethod
    def of(cls, zones: Zones, centres: Array, radius: float, facing: Array | None = None) -> "Seats":
        """`facing` has the points' own normals, which tell the two sides of a thin wall apart."""
        mesh = zones.model.mesh
        triangles, away = mesh.nearest(centres), mesh.distance(centres)
        normals = mesh.normals[triangles]
        above = np.einsum("ni,ni->n", centres - mesh.centres[triangles], normals)
        rooms = np.sqrt(np.maximum(zones.edges.distance(centres) ** 2 - away**2, 0.0))
        seats = cls(centres, zones.of_triangle[triangles], normals, np.copysign(away, above) - radius, rooms)
        if facing is not None:
            seats._turn_over(zones, radius, facing)
        return seats

    def __getitem__(self, chosen: Mask | Indices) -> "Seats":
        return Seats(*(values[chosen] for values in vars(self).values()))

    def _turn_over(self, zones: Zones, radius: float, facing: Array) -> None:
        is_opposed = np.einsum("ni,ni->n", facing, self.normals) < -0.5
        rows = np.flatnonzero(
            is_opposed & (np.abs(self.heights) < zones.band[self.zones]) & (self.rooms > 0.1)
        )
        lifts = zones.band[self.zones[rows]]
        behind = Seats.of(zones, self.centres[rows] - lifts[:, None] * self.normals[rows], radius)
        found = np.einsum("ni,ni->n", behind.normals, self.normals[rows]) < -0.9
        self.zones[rows[found]], self.normals[rows[found]] = behind.zones[found], behind.normals[found]
        self.heights[rows[found]], self.rooms[rows[found]] = (
            (behind.heights - lifts)[found],
            behind.rooms[found],
        )


class Lie:
    """How far each zone of the real part lies from the model, and so how far its edges have moved."""

    def __init__(self, zones: Zones, seats: Seats, radius: float) -> None:
        self._zones, self._radius = zones, radius
        self.band = zones.band.copy()
        self.low, self.high = np.full(zones.count, -_UNSEEN), np.full(zones.count, _UNSEEN)
        self.is_seen = np.zeros(zones.count, dtype=bool)
        near = np.abs(seats.heights) < zones.band[seats.zones] + FARTHEST
        seats = seats[near & (seats.rooms > np.minimum(zones.margin[seats.zones], 0.5))]
        order = seats.zones.argsort(kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(seats.zones[order])) + 1):
            if len(rows) >= _FEWEST:
                self._take(int(seats.zones[rows[0]]), seats[rows])
        self._margins = self._margins_by_side()
        self.least, self.most = np.full(zones.count, np.inf), np.zeros(zones.count)
        """Of each zone's margins."""
        np.minimum.at(self.least, zones.edges.zones, self._margins)
        np.maximum.at(self.most, zones.edges.zones, self._margins)

    def is_in_band(self, seats: Seats) -> Mask:
        return np.abs(seats.heights) < self.band[seats.zones]

    def is_clear(self, seats: Seats, edges: Indices) -> Mask:
        """Whether they lie so far from these, their nearest edges, that they cannot be the next face's."""
        margins, is_own = self._margins[edges], self._zones.edges.zones[edges] == seats.zones[:, None]
        return np.asarray(
            seats.rooms > np.where(is_own.any(axis=1), (margins * is_own).max(axis=1), margins.max(axis=1))
        )

    def _take(self, zone: int, seats: Seats) -> None:
        own = np.abs(seats.heights) < self.band[zone]
        if self._zones.is_named[zone] and own.mean() < 0.5 and _is_a_surface(seats.centres[~own]):
            # It must fail with its points, and not lose them.
            self.band[zone] += abs(float(np.median(seats.heights)))
            own = np.abs(seats.heights) < self.band[zone]
        if np.count_nonzero(own) >= _FEWEST:
            self.is_seen[zone] = True
            skipped = 0.02 + 1 / np.count_nonzero(own)
            self.low[zone], self.high[zone] = np.quantile(seats.heights[own], [skipped, 1 - skipped])

    def _margins_by_side(self) -> Array:
        zones, edges = self._zones, self._zones.edges
        sines = np.maximum(np.sqrt(np.maximum(1 - edges.cosines**2, 0.0)), _SHALLOWEST_SINE)[:, None]
        strays = np.maximum(-self.low, self.high)[edges.zones]
        moved = (
            strays[:, ::-1] + strays * np.abs(edges.cosines[:, None]) * ~edges.is_smooth[:, None]
        ) / sines
        wedged = self._radius * edges.is_hollow[:, None] * (1 - edges.cosines[:, None]) / sines
        return np.asarray(zones.margin[edges.zones] + moved + wedged + zones.model.sag)


def _is_a_surface(points: Array) -> bool:
    """And not a few strays over a face that was not scanned."""
    return len(points) >= 4 * _FEWEST and np.bincount(linked(points, 1.5)).max() > 0.2 * len(points) + _FEWEST
