"""The reach of a stylus about a model. Every touch is proven for all the places where the ball may be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from agent.probing.planning.landing import Landing, is_on_face
from agent.probing.planning.room import AIR, Block, Room
from agent.probing.planning.space import Space
from agent.probing.planning.sweeps import Sweep
from agent.probing.planning.touches import SHORTER, Places, Reach, Touch, those_of
from metrology.geometry import Array, Mask
from metrology.solid import Disc, Patch, Wall

_JUST_BEFORE = 0.3  # mm; from there on the ball is taken to meet its own surface alone
_PASSING_AIR = 0.4  # mm about a ball on its way in, where there is room for that
_PLAY, _MOST_PLAY = 0.5, 1.5  # mm
_OF_A_SEAT = 0.15
_HOPPING_PLAY = 0.8  # mm about ball and shaft between touches, where both ends have room for that
_FAR_FROM_ALL = 20.0  # mm
_LEAST_SEARCH = 0.5  # mm beyond the doubt
_SAMPLED = 0.8  # mm
_STRICTER = 0.06  # mm, so that few of the points that are chosen fail their proof
_MOST_LIFT = 12.0  # mm
_ALONG_A_HOLE = 0.998
_OVER_A_FLOOR = 0.99
_FEW_TILES = 8
_CUBE, _HASH = 1.5, np.sqrt([1, 2, 3, 5, 7, 11])  # mm
_BEHIND = -0.9
_FOLLOWING = 0.5  # mm by which a scanning ball may lift


class _Spots(NamedTuple):
    points: Array
    normals: Array
    half_gaps: Array
    unsure: Array
    """mm of doubt to allow for, as far as there is room."""
    on_face: Mask


@dataclass(frozen=True, eq=False)
class ProvenReach(Reach):
    def usable(self, patch: Patch, points: Array) -> Mask:
        return self.usable_of([(patch, points)])

    def usable_of(self, places: Places) -> Mask:
        return self._screen(places, replace(self.space.room, sampled=_SAMPLED))

    def with_room(self, places: Places) -> Places:
        return those_of(places, self._ball_fits(self._spots(places), self.space.room))

    def with_play(self, patch: Patch, points: Array) -> Mask:
        kept = self._with_play_for_the_ball(patch, points)
        if self._play > _PLAY and kept.any():
            kept[kept] = self._with_play_for_the_shaft(patch, points[kept])
        return kept

    def _with_play_for_the_shaft(self, patch: Patch, points: Array) -> Mask:
        """It is lifted off its own surface by as much as it is thickened. A curve may move sideways."""
        room, normals = replace(self.space.sure.room, sampled=_PLAY), patch.project(points)[2]
        for play in (self._play, _PLAY):
            centres = Sweep.at(points + (self.stylus.radius + play) * normals)
            centres = centres.widened(play * np.cross(normals, self.stylus.axis))
            kept = room.shaft_clear(centres, self.stylus, 0.0, thicker=play, airward=normals)
            if 2 * np.count_nonzero(kept) >= len(kept):
                return kept
        return super().with_play(patch, points)

    def _with_play_for_the_ball(self, patch: Patch, points: Array) -> Mask:
        # A seat loses little if it is touched on a narrow ring.
        is_seat = isinstance(patch, Disc) and patch.inner and self._play > _PLAY
        for play in dict.fromkeys(np.linspace(self._play, _PLAY, 6 if is_seat else 2).tolist()):
            kept = self._has_play(patch, points, play)
            if np.count_nonzero(kept) >= len(kept) * (_OF_A_SEAT if is_seat else 0.5):
                return kept
        return super().with_play(patch, points)

    @cached_property
    def _play(self) -> float:
        """A surface that is just out of a wide tolerance must be measured, and not run into."""
        return min(max([_PLAY, *self.habits.leeways.values()]), _MOST_PLAY)

    def _has_play(self, patch: Patch, points: Array, play: float) -> Mask:
        room, axis = replace(self.space.sure.room, sampled=_PLAY), self.stylus.axis
        lift, normals = self.stylus.radius + play, patch.project(points)[2]
        sag = self.space.solid.model.sag if self.space.solid.model else 0.0
        centres = points + lift * normals
        kept = self.space.solid.part_distance(centres, lift) > lift - AIR - 2 * sag
        # On its way down to a floor, the ball may pass a ledge.
        if len(rows := np.flatnonzero(kept & (normals @ axis > _OVER_A_FLOOR))):
            above = centres[rows] + play * axis
            kept[rows] = room.way_clear(
                Sweep.at(above), axis, lift - AIR - 2 * sag, self._way_to_the_box(above, axis)
            )
        return kept

    def blocks(self, places: Places) -> list[Block]:
        self._screen(places, replace(self.space.room, sampled=_SAMPLED, blocks=(found := list[Block]())))
        return found

    def touches(self, patch: Patch, points: Array) -> list[Touch | None]:
        normals, way = patch.project(points)[2], self._way_into(patch)
        landing = Landing.on(patch, points, normals, self.space, self.stylus.radius, self.edge_slack)
        wanted = self._approaches_wanted(points, normals, patch.half_gap)
        found: list[Touch | None] = [None] * len(points)
        left = landing.is_sure.copy()
        left[left] = self._strokes_clear(landing[left], np.minimum(wanted[left], _JUST_BEFORE))
        for share in SHORTER:
            approaches = share * wanted
            if not len(rows := np.flatnonzero(left & (approaches > AIR))):
                break
            starts = points + (self.stylus.radius + approaches)[:, None] * normals
            rows = rows[self._entered(starts[rows], landing.frames[rows], approaches[rows], way)]
            rows = rows[self._strokes_clear(landing[rows], approaches[rows])]
            searches = self._searches(points[rows], normals[rows], starts[rows], way)
            for at, search in zip(rows[searches > 0], searches[searches > 0], strict=True):
                stroke, left[at] = self._stroke(approaches[at], search), False
                found[at] = Touch(patch, points[at], normals[at], stroke, starts[at], starts[at], way)
        return found

    def followable(self, patch: Patch, points: Array, apart: float) -> Mask:
        good, radius = self.usable(patch, points), self.stylus.radius
        points = points[good]
        normals = patch.project(points)[2]
        landing = Landing.on(patch, points, normals, self.space, radius, self.edge_slack, wider=apart / 2)
        clear = landing.is_sure & self._strokes_clear(landing, np.full(len(points), _FOLLOWING))
        good[good] = clear & self.space.room.body_clear(landing.whole, self.stylus, self.tilt)
        return good

    def may_hop(self, before: Touch, after: Touch) -> bool:
        return True

    def moves_clear(self, starts: Array, ends: Array) -> Mask:
        """A short cut that grazes the model would strike a part that is a little full."""
        room, both = self.space.room, np.vstack([starts, ends])
        spare = self.space.solid.distance(both, _FAR_FROM_ALL) - room.about(both, np.eye(3)).sizes
        most = max(_HOPPING_PLAY, self._play)
        play = np.clip(0.6 * (spare.reshape(2, -1).min(axis=0) - self.stylus.radius), 0.0, most)
        return room.moves_clear(starts, ends, self.stylus, self.tilt, play)

    def is_long_enough(self, touches: Sequence[Touch]) -> bool:
        starts, ways = (np.array([getattr(touch, key) for touch in touches]) for key in ("start", "way"))
        ends = np.array([touch.point - touch.stroke.search * touch.normal for touch in touches])
        way = ways[(ways @ self.stylus.axis).argmin()]
        return bool(self._body_follows(starts, ends, way).all())

    def holds(self, touches: Sequence[Touch], planned: Reach) -> bool:
        leaning = _angle(self.stylus.axis, planned.stylus.axis) + self.space.room.lean(planned.stylus.axis)
        return leaning <= planned.tilt + 1e-5

    def _spots(self, places: Places) -> _Spots:
        space, radius = self.space, self.stylus.radius
        points = np.vstack([points for _, points in places])
        looks = [_looked_at(patch, at.tobytes(), space, self.edge_slack) for patch, at in places]
        normals, doubts, on_face = map(np.concatenate, zip(*looks, strict=True))
        half_gaps = np.concatenate([np.full(len(points), patch.half_gap) for patch, points in places])
        unsure = np.clip((half_gaps - radius) / 3, 0.0, np.minimum(doubts, 0.5))
        return _Spots(points, normals, half_gaps, unsure, on_face)

    def _ball_fits(self, spots: _Spots, room: Room) -> Mask:
        points, normals, half_gaps, unsure, on_face = spots
        radius, good = self.stylus.radius, on_face.copy()
        off = np.clip((half_gaps - radius) / 2, 0.0, _JUST_BEFORE)
        lifted = Sweep.at(points + (radius + unsure + off)[:, None] * normals)
        good[good] = room.ball_clear(lifted[good], (radius + unsure + np.maximum(off, 0.1) / 3)[good])
        return good

    def _screen(self, places: Places, room: Room) -> Mask:
        """The doubt is allowed for roughly, by a thicker probe that stands farther off its own surface."""
        space, stylus, radius = self.space, self.stylus, self.stylus.radius
        points, normals, half_gaps, unsure, on_face = spots = self._spots(places)
        if room.blocks is None:  # the shaft would lead into the surface
            on_face &= normals @ stylus.axis > _BEHIND
            if not on_face.any():
                return on_face
        good, centres = self._ball_fits(spots, room), points + radius * normals
        stricter = min(_STRICTER, abs(radius - stylus.shaft_radius) / 7)
        lifted = Sweep.at(centres + unsure[:, None] * normals)
        good[good] = room.shaft_clear(
            lifted[good], stylus, self.tilt, thicker=unsure[good] + stricter, airward=normals[good]
        )
        if not good.any():
            return good
        searches = radius + space.doubt_along(points, normals) + _LEAST_SEARCH
        stroke = lifted.dragged(-(2 * unsure + searches)[:, None] * normals)
        far = self._way_to_the_box(centres, stylus.axis)
        # Neighbours fare alike, so one stands for all in its cube.
        cubes = np.hstack([centres / _CUBE, 1.5 * normals])[good].round() @ _HASH
        _, firsts, alike = np.unique(cubes, return_index=True, return_inverse=True)
        rows = np.flatnonzero(good)[firsts]
        good[good] = room.body_clear(stroke[rows], stylus, self.tilt, far[rows])[alike]
        wanted, left = self._approaches_wanted(points, normals, half_gaps), good.copy()
        radii = radius + AIR + unsure
        more = np.maximum(space.doubt_along(points, normals) - unsure, 0.0)[:, None] * normals
        for share in SHORTER:
            starts = Sweep.at(centres + share * wanted[:, None] * normals).widened(more)[left]
            left[left] = ~room.way_clear(starts, stylus.axis, radii[left], far[left], normals[left])
            if not left.any():
                break
        return good & ~left

    def _way_into(self, patch: Patch) -> Array:
        """Along the shaft, or along a hole that nearly lines up with it."""
        axis = self.stylus.axis
        if isinstance(patch, Wall) and patch.internal and abs(patch.axis @ axis) > _ALONG_A_HOLE:
            return np.asarray(patch.axis * np.sign(patch.axis @ axis))
        return axis

    def _entered(self, starts: Array, frames: Array, approaches: Array, way: Array) -> Mask:
        room, stylus = self.space.room, self.stylus
        sweep, far = room.about(starts, frames), self._way_to_the_box(starts, way)
        # Over a floor the way in is the stroke's own line, so a shorter approach would gain it no air.
        airs = np.where(frames[:, 2] @ way > _OVER_A_FLOOR, AIR, np.clip(approaches / 8, AIR, _PASSING_AIR))
        clear = room.way_clear(sweep, way, stylus.radius + airs, far)
        # On its way the shaft stays within this cone about that line.
        tilt = self.tilt + _angle(way, stylus.axis) + room.lean(way)
        clear[clear] = room.shaft_clear(sweep[clear], replace(stylus, axis=way), tilt, far=far[clear])
        return clear

    def _strokes_clear(self, landing: Landing, approaches: Array) -> Mask:
        """Ball and shaft, from the start until the surface stops them."""
        clear = np.ones(len(approaches), dtype=bool)
        if landing.tiles.shape[1] > _FEW_TILES:  # most that fail do so at a corner
            clear = self._tiles_clear(landing.outermost, approaches)
        clear[clear] = self._tiles_clear(landing[clear], approaches[clear])
        return clear

    def _tiles_clear(self, landing: Landing, approaches: Array) -> Mask:
        room, stylus = self.space.room, self.stylus
        play = landing.half_gap - stylus.radius
        off = min(_JUST_BEFORE, play / 2)
        owners, strokes = landing.strokes(approaches, off)
        airward = min(_MOST_LIFT, play / 1.5) * landing.frames[owners, 2]
        clear = np.ones(len(approaches), dtype=bool)
        clear[owners[~room.ball_clear(strokes, stylus.radius, airward)]] = False
        (owners, strokes), kept = landing.strokes(approaches, 0.0), clear[owners]
        is_free = room.shaft_clear(strokes[kept], stylus, self.tilt, airward=airward[kept])
        clear[owners[kept][~is_free]] = False
        return clear

    def _searches(self, points: Array, normals: Array, starts: Array, way: Array) -> Array:
        """As far as body and head can follow, should the surface be missing. Zero if that is too little."""
        searches = np.zeros(len(points))
        least = self.space.doubt_along(points, normals) + _LEAST_SEARCH
        for tried in (self._searches_wanted(points, normals), least):
            if not len(rows := np.flatnonzero(searches == 0)):
                break
            ends = points[rows] - tried[rows, None] * normals[rows]
            searches[rows] = tried[rows] * self._body_follows(starts[rows], ends, way)
        return searches

    def _body_follows(self, starts: Array, ends: Array, way: Array) -> Mask:
        room, stylus = self.space.room, self.stylus
        sweep = room.about(starts, np.eye(3), ends).dragged(ends - starts)
        tilt = self.tilt + room.lean(way) + _angle(way, stylus.axis)
        return room.body_clear(sweep, stylus, tilt, self._way_to_the_box(starts, way))


@lru_cache(maxsize=2048)
def _looked_at(patch: Patch, places: bytes, space: Space, edge_slack: float) -> tuple[Array, Array, Mask]:
    """The same for each stylus that is tried: normals, doubts, and whether the face is sure to be hit."""
    points = np.frombuffer(places).reshape(-1, 3)
    doubts = np.max([space.doubt_along(points, way) for way in np.eye(3)], axis=0)
    return patch.project(points)[2], doubts, is_on_face(patch, points, space, edge_slack)


def _angle(first: Array, second: Array) -> float:
    return float(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))
