"""The reach of a stylus about the plan's features, with caution toward what the plan may omit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agent.probing.planning.room import AIR, Block
from agent.probing.planning.touches import SHORTER, Places, Reach, Touch
from agent.probing.planning.unlisted import beside_extent, outside_extent, overhangs
from metrology.checking import OVERHANG
from metrology.geometry import Array, Mask, way_out
from metrology.solid import Flat, Freeform, Patch, Wall

_AROUND = np.array([(u, v) for u in (-1, 0, 1) for v in (-1, 0, 1)])
_JUST_BEFORE = 0.3  # mm
_SMALL_DOUBT = 0.5


@dataclass(frozen=True, eq=False)
class GuessedReach(Reach):
    def usable(self, patch: Patch, points: Array) -> Mask:
        return self._solve(patch, points)[0]

    def touches(self, patch: Patch, points: Array) -> list[Touch | None]:
        good, normals, approaches, by_axis = self._solve(patch, points)
        starts = points + (self.stylus.radius + approaches)[:, None] * normals
        searches = self._searches_wanted(points, normals)
        found: list[Touch | None] = [None] * len(points)
        for at in np.flatnonzero(good):
            stroke = self._stroke(approaches[at], searches[at])
            hub, way = starts[at], self.stylus.axis
            if by_axis[at]:
                hub, way = patch.feet_on_axis(starts[at][None])[0], self._toward_mouth(patch)
            found[at] = Touch(patch, points[at], normals[at], stroke, starts[at], hub, way)
        return found

    def may_hop(self, before: Touch, after: Touch) -> bool:
        """Material of unknown shape lies between two surfaces, and between a free-form surface's points. A
        face that lies down in the extent may carry a boss or a clamp."""
        if before.patch is not after.patch or isinstance(before.patch, Freeform):
            return False
        if not isinstance(before.patch, Flat) or np.isfinite(before.patch.half_gap):
            return True
        way = np.linspace(before.start, after.start, 9)
        return bool(outside_extent(self.space.solid, way).min() > self.stylus.radius)

    def moves_clear(self, starts: Array, ends: Array) -> Mask:
        space, stylus = self.space, self.stylus
        clear = space.lines_clear(starts, ends, stylus.radius) & space.above_table(ends, stylus.radius)
        lengths = np.linalg.norm(ends - starts, axis=1) * clear
        counts = np.ceil(lengths / max(stylus.shaft_radius, 0.1)).astype(np.intp) + 1
        owners = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / np.maximum(counts - 1, 1)[
            owners
        ]
        necks = starts[owners] + shares[:, None] * (ends - starts)[owners]
        clear[owners[~space.ways_clear(necks, stylus.axis, stylus.shaft_radius, self.tilt)]] = False
        if space.solid.fixtures:
            clear[clear] = space.room.moves_clear(starts[clear], ends[clear], stylus, self.tilt)
        return clear

    def is_long_enough(self, touches: Sequence[Touch]) -> bool:
        points, normals = np.array([(touch.point, touch.normal) for touch in touches]).transpose(1, 0, 2)
        centres, starts = points + self.stylus.radius * normals, np.array([touch.start for touch in touches])
        return bool((self._body_outside(centres) & self._past_fixtures(starts, starts, centres)).all())

    def holds(self, touches: Sequence[Touch], planned: Reach) -> bool:
        if np.allclose(self.stylus.axis, planned.stylus.axis, atol=1e-4):
            return True
        if self.stylus.axis @ planned.stylus.axis <= 0.999 or any(touch.scan for touch in touches):
            return False
        if self.space.solid.fixtures and self.stylus.axis @ planned.stylus.axis < np.cos(self._most_tilt):
            return False
        points, normals = np.array([(touch.point, touch.normal) for touch in touches]).transpose(1, 0, 2)
        return bool(self._shaft_clear(touches[0].patch, points, normals).all())

    def blocks(self, places: Places) -> list[Block]:
        found: list[Block] = []
        for patch, points in places:
            normals = patch.project(points)[2]
            for point, normal in zip(points, normals, strict=True):
                found += self._blocks(point + self.stylus.radius * normal, normal)[:1]
        return found

    def _blocks(self, centre: Array, normal: Array) -> list[Block]:
        space, stylus, found = self.space, self.stylus, list[Block]()
        if normal @ space.solid.up <= 0.99 and not space.above_table(centre[None], stylus.radius)[0]:
            return [Block("ball", None)]
        if not space.sure.clear((lifted := centre + _JUST_BEFORE * normal)[None], stylus.radius + 0.15)[0]:
            return [Block("ball", lifted)]
        heights = np.arange(
            stylus.radius, float(way_out(centre, stylus.axis, space.solid.box)) + 1, stylus.radius / 2
        )
        shaft = centre + np.outer(heights, stylus.axis)
        if len(struck := shaft[~space.sure.clear(shaft, stylus.shaft_radius)]):
            return [Block("shaft", struck[0])]
        if not self._body_outside(centre[None])[0]:
            return [Block("probe's body", centre + stylus.length * stylus.axis)]
        replace(space.room, blocks=found).moves_clear(lifted[None], centre[None], stylus, self._most_tilt)
        return found

    def _body_outside(self, centres: Array) -> Mask:
        inside = way_out(centres, self.stylus.axis, self.space.solid.box)
        return np.asarray(inside + self.space.most_doubt < self.stylus.length)

    def _shaft_clear(self, patch: Patch, points: Array, normals: Array) -> Mask:
        """With the ball on the surface, where the doubt no longer parts them."""
        stylus, solid = self.stylus, self.space.solid
        centres = points + stylus.radius * normals
        necks = centres + stylus.radius * stylus.axis
        thickness = stylus.shaft_radius + self._form_play(patch)
        return (
            self._body_outside(centres)
            & beside_extent(solid, stylus, centres)
            & self.space.sure.ways_clear(necks, stylus.axis, thickness, self.tilt)
        )

    def _form_play(self, patch: Patch) -> float:
        """The ball may find a hollow in a good wall, and take the shaft that much nearer to the rest."""
        if self.named or not patch.layout.uneven:
            return 0.0
        return max(min(self.habits.form, (self.stylus.radius - self.stylus.shaft_radius) / 2) - AIR, 0.0)

    @property
    def _most_tilt(self) -> float:
        return 1.2 * self.space.misalignment

    def _past_fixtures(self, hubs: Array, starts: Array, centres: Array, way: Array | None = None) -> Mask:
        room, stylus, clear = self.space.room, self.stylus, np.ones(len(hubs), dtype=bool)
        if not self.space.solid.fixtures:
            return clear
        way = stylus.axis if way is None else way
        outside = hubs + np.outer(self._way_to_the_box(hubs, way), way)
        for before, after in ((starts, centres), (hubs, starts), (outside, hubs)):
            clear[clear] = room.moves_clear(before[clear], after[clear], stylus, self._most_tilt)
        return clear

    def _solve(self, patch: Patch, points: Array) -> tuple[Mask, Array, Array, Mask]:
        space, radius = self.space, self.stylus.radius
        normals = patch.project(points)[2]
        centres = points + radius * normals
        on_top = normals @ space.solid.up > 0.99  # the part itself is between the ball and the table
        good = (on_top | space.above_table(centres, radius)) & self._lands(patch, points, normals)
        good &= outside_extent(space.solid, points) <= OVERHANG  # there is only air
        if not self.named:
            good &= ~overhangs(space, self.stylus, patch, points, normals)
        # Just before it touches, the ball must have a little room from every other surface.
        off = min(_JUST_BEFORE, 0.9 * (patch.half_gap - radius))
        good[good] = space.sure.clear((centres + off * normals)[good], radius + 0.7 * off - AIR)
        good[good] = self._shaft_clear(patch, points[good], normals[good])
        for sideways in self._slips(patch, points, normals):
            good[good] = self._shaft_clear(patch, *patch.project(points[good] + sideways[good])[1:])
        wanted = self._approaches_wanted(points, normals, patch.half_gap)
        approaches, by_axis = np.zeros(len(points)), np.zeros(len(points), dtype=bool)
        for share in SHORTER:
            left = np.flatnonzero(good & (approaches == 0) & (share * wanted > AIR))
            if len(left):
                starts = centres[left] + (share * wanted[left])[:, None] * normals[left]
                entered, by_axis[left] = self._entered(patch, centres[left], starts)
                approaches[left[entered]] = share * wanted[left[entered]]
        return approaches > 0, normals, approaches, by_axis

    def _slips(self, patch: Patch, points: Array, normals: Array) -> list[Array]:
        """On a curved surface the ball may land farther round, where the shaft has less room."""
        if np.isinf(patch.bend_radius) or self.space.most_doubt < _SMALL_DOUBT:
            return []
        ways = patch.tangents(normals)[: 1 if isinstance(patch, Wall) else 2]
        return [
            sign * way * self.space.doubt_along(points, way)[:, None] for way in ways for sign in (1.3, -1.3)
        ]

    def _entered(self, patch: Patch, centres: Array, starts: Array) -> tuple[Mask, Mask]:
        """Whether each start can be reached, and whether along a hole's axis."""
        space, stylus = self.space, self.stylus
        good = space.clear(starts, stylus.radius) & space.above_table(starts, stylus.radius)
        good[good] = space.sure.lines_clear(starts[good], centres[good], stylus.radius - AIR - 0.03)
        by_axis = np.zeros(len(starts), dtype=bool)
        if isinstance(patch, Wall) and patch.internal and abs(patch.axis @ stylus.axis) > 0.95 and good.any():
            # Points on one ring share their way in.
            hubs, ring = np.unique(patch.feet_on_axis(starts[good]).round(6), axis=0, return_inverse=True)
            open_ = space.ways_clear(hubs, self._toward_mouth(patch), stylus.radius)
            open_ &= space.ways_clear(hubs, stylus.axis, stylus.shaft_radius, self.tilt)
            by_axis[good] = open_[ring.ravel()]
            by_axis[by_axis] = space.lines_clear(
                patch.feet_on_axis(starts[by_axis]), starts[by_axis], stylus.radius
            )
            hubs, way = patch.feet_on_axis(starts[by_axis]), self._toward_mouth(patch)
            by_axis[by_axis] = self._past_fixtures(hubs, starts[by_axis], centres[by_axis], way)
        rest = good & ~by_axis
        good[rest] = space.ways_clear(starts[rest], stylus.axis, stylus.radius)
        rest &= good
        good[rest] = self._past_fixtures(starts[rest], starts[rest], centres[rest])
        return good, by_axis

    def _toward_mouth(self, patch: Patch) -> Array:
        return np.asarray(patch.axis * np.sign(patch.axis @ self.stylus.axis))

    def _lands(self, patch: Patch, points: Array, normals: Array) -> Mask:
        """Whether the ball meets this surface, and neither its edge nor its flank, despite the doubt."""
        lands = np.ones(len(points), dtype=bool)
        if isinstance(patch, Freeform) or (isinstance(patch, Flat) and patch.guessed):
            return lands
        around, along = (
            way * self.space.doubt_along(points, way)[:, None] for way in patch.tangents(normals)
        )
        for doubt in (around,) if isinstance(patch, Wall) else (around, along):
            lands &= np.linalg.norm(doubt, axis=1) < 0.7 * (patch.bend_radius + self.stylus.radius)
        unsure = np.flatnonzero(patch.room(points) < 1.5 * self.space.most_doubt - self.edge_slack)
        if len(unsure):
            moved = points[unsure] + np.tensordot(_AROUND, [around[unsure], along[unsure]], axes=1)
            room = patch.room(patch.project(moved.reshape(-1, 3))[1]).reshape(len(_AROUND), -1)
            lands[unsure] &= room.min(axis=0) >= -self.edge_slack
        return lands
