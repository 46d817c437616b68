"""The places all over a feature at which its surface is guessed, and those of them that may be touched."""

from collections.abc import Callable

import numpy as np

from metrology.adaptive.charts import Scattered
from metrology.adaptive.touched import Touched
from metrology.features.faces import nearest
from metrology.geometry.arrays import Array, Mask
from metrology.solid import Patch, swayed

Usable = Callable[[Patch, Array], Mask]
Group = list[tuple[Patch, Array]]
"""Points, each (3,) on its patch, to touch all or none of: an opposed pair, say, or a whole section."""

# Twice a prime, so that places are opposed and in step with no count of lobes.
_ROUND, _ON_A_CURVE = 2 * 47, 2 * 179
_SECTIONS, _ROWS = 37, 53
_AIMED = 0.02  # mm
_TRACKS_APART = 0.025
_SPREAD_RIVALS = 12
_CENTRING_PAIRS, _WORTH_CENTRING = 3, 0.01


class Grid:
    """Its cells are numbered track by track, and stand for a place on each side."""

    def __init__(self, touched: Touched, usable: Usable, margin: float, *, keeps_tracks: bool) -> None:
        """`margin` is kept from edges, unless the first touches lie nearer. `keeps_tracks` adds none."""
        self._chart = chart = touched.chart
        self._patches, self._across, feet = touched.patches, touched.across, touched.sides[0].feet
        self._random = np.random.default_rng(0)
        self._tracks, steps = self._lines(feet, margin)
        self._shape = len(self._tracks), len(steps)
        self.places = chart.at(np.repeat(self._tracks, len(steps)), np.tile(steps, len(self._tracks)))
        self._shares = np.column_stack(
            [np.repeat(self._tracks, len(steps)), np.tile(steps, len(self._tracks))]
        )
        self.taken = np.zeros(len(self.places), dtype=bool)
        self.note(touched)

        room = self._on_each_patch(lambda patch, places: patch.room(places), ~np.zeros_like(self.taken))
        first = room[self.taken] if chart.is_one_track else chart.patch.room(feet)
        margin = min(margin, float(first.min()))
        self.open = self._on_each_patch(usable, room >= max(margin - _AIMED, 0.0)) > 0
        """May be touched, and has not been tried."""
        if chart.least == 1 and not chart.is_one_track:
            self._onto_the_outline(room)
        reached = self.places[self.open | self.taken]
        beyond = 0.0 if chart.patch.guessed else 1.5 * max(margin, chart.patch.margin) + self._cell_size
        is_near = nearest(reached, self.places)[0] <= beyond + 1e-9
        if chart.is_long_wall:
            is_near = np.tile(is_near.reshape(self._shape).any(axis=0), self._shape[0])
        self.there = (room > -_AIMED) & is_near
        """The surface that is judged: to its edges where the stylus reaches, and a wall from end to end."""
        if chart.least > 1:
            self.there &= self._in_full_tracks(self.there)
            self.open &= self._in_full_tracks(self.open) | self._in_used_tracks(self.taken)
        self.there |= self.taken & (np.count_nonzero(self.there) < np.count_nonzero(self.taken))
        self.coordinates = chart.coordinates(self.places)
        if isinstance(chart, Scattered):
            self._shares = self.coordinates[:, [0, 1, 3]] / 2
        # A ring that leans must not run into the next.
        thickness = 2 * getattr(chart.patch, "radius", 0.0) * (touched.lean + 2e-4) / chart.patch.spans[0]
        self._apart = np.inf if keeps_tracks else max(_TRACKS_APART, 3 * thickness) * (chart.least > 1)

    def note(self, touched: Touched) -> None:
        """Of all that was asked for, these were touched."""
        self.taken[:] = False
        self.taken[nearest(self.places, touched.sides[0].feet)[1]] = True

    @property
    def tracks_taken(self) -> int:
        return int(np.count_nonzero(self.taken.reshape(self._shape).sum(axis=1)))

    def with_crests(self, heights: Array, relief: Callable[[Array], Array]) -> Array:
        """A crest or a trough lies between cells, so the nearest takes its height from `relief`."""
        if isinstance(self._chart, Scattered):
            return heights
        cells, gains = np.arange(len(heights)).reshape(self._shape), np.zeros(len(heights))
        for axis in (0, 1):
            before, after = (np.roll(cells, way, axis) for way in (1, -1))
            rises = np.sign(heights[cells] - heights[before])
            turns = (
                (rises == np.sign(heights[cells] - heights[after]))
                & (rises != 0)
                & self.there[before]
                & self.there[after]
            )
            if not (axis and self._chart.is_closed):
                np.moveaxis(turns, axis, 0)[[0, -1]] = False
            own, places = cells[turns], self.places[cells[turns]]
            for neighbours in (before, after) if len(own) else ():
                between = self._chart.coordinates(places + (self.places[neighbours[turns]] - places) / 3)
                gain = relief(between) - relief(self.coordinates[own])
                gains[own] = np.where(gain * rises[turns] > np.abs(gains[own]), gain, gains[own])
        return heights + gains

    def spread(self, most: int, weights: Array | None = None) -> list[Group]:
        """Up to `most` touches, apart from the others and out of step with them, where `weights` are high."""
        groups, too_large = list[Group](), 0
        while most and too_large < _SPREAD_RIVALS and (free := np.flatnonzero(self._free())).size:
            cells = self._random.choice(free, _SPREAD_RIVALS * (1 if weights is None else 8))
            scores = self._away(cells, np.flatnonzero(self.taken)).min(axis=1)
            if weights is not None:
                scores = np.minimum(scores, 0.1) * weights[cells] ** 2
            group = self._group(int(cells[scores.argmax()]), most)
            too_large += group is None
            if group:
                groups.append(group)
                most -= len(group)
        return groups

    def at_extremes(self, most: int, heights: Array, each_way: int) -> list[Group]:
        """At the highest crests and the deepest troughs. `heights` has a row for each, both upward."""
        groups, heights = [], heights.copy()
        is_new = ~self._in_used_tracks(self.taken) * (self._chart.least > 1)
        heights -= 0.01 * np.ptp(heights[0]) * is_new  # a new track costs several touches
        for own in [*heights] * each_way:
            allowed = self._free() | self.taken
            cell = int(np.where(allowed, own, -np.inf).argmax())
            own[self._away(np.arange(len(own)), np.array([cell]))[:, 0] < 0.2] = -np.inf
            if allowed[cell] and not self.taken[cell] and (group := self._group(cell, most)):
                groups.append(group)
                most -= len(group)
        return groups

    def to_centre(self, most: int, heights: Array) -> list[Group]:
        """For each ring, the pairs with which lobes like `heights` no longer pull its fitted centre aside."""
        groups, count = list[Group](), self._shape[1]
        turns = self.coordinates[:count, 2]
        terms = np.column_stack([np.ones(count), np.cos(turns), np.sin(turns)])
        normals = terms[:, :, None] * terms[:, None]
        rings = np.flatnonzero(self.taken.reshape(self._shape).sum(axis=1) > 2)
        for own in [np.arange(count) + ring * count for ring in rings] * _CENTRING_PAIRS:
            there, taken, free = self.there[own], self.taken[own], self._free()[own]
            lobes = heights[own] - terms @ np.linalg.lstsq(terms[there], heights[own][there], rcond=None)[0]
            pulls = terms * lobes[:, None]
            normal, pull = normals[taken].sum(axis=0) + 1e-9 * np.eye(3), pulls[taken].sum(axis=0)
            now = np.linalg.norm(np.linalg.solve(normal, pull)[1:])
            normal, pull = (
                normal + normals + np.roll(normals, count // 2, 0),
                pull + pulls + np.roll(pulls, count // 2, 0),
            )
            then = np.linalg.norm(np.linalg.solve(normal, pull[..., None])[:, 1:, 0], axis=1)
            then[~(free & np.roll(free, count // 2))] = np.inf
            if now - then.min() > _WORTH_CENTRING * np.ptp(heights) and (
                group := self._group(own[then.argmin()], most)
            ):
                groups.append(group)
                most -= len(group)
        return groups

    def _lines(self, feet: Array, margin: float) -> tuple[Array, Array]:
        """The tracks and the steps, with those of the first touches among them where that matters."""
        chart = self._chart
        tracks, steps = chart.locate(feet)
        if isinstance(chart, Scattered):
            return np.zeros(1), np.linspace(0, 1, len(chart.samples))
        count = _ON_A_CURVE if chart.is_one_track else _ROUND
        along = (
            np.arange(count) / count
            if chart.is_closed
            else _uneven(count if chart.is_round or chart.is_one_track else _ROWS)
        )
        across = _uneven(_SECTIONS if chart.is_round or chart.is_closed else _ROWS)
        if chart.is_one_track:
            return np.median(tracks, keepdims=True), along
        if chart.least == 1:
            insets = margin / np.linalg.norm(
                chart.at(np.eye(2)[0], np.eye(2)[1]) - chart.at(np.zeros(1), np.zeros(1)), axis=1
            )
            return _through(across, np.array([insets[0], 1 - insets[0]])), _through(
                along, np.array([insets[1], 1 - insets[1]])
            )
        return _through(across, tracks), _through(along, steps) if chart.is_gridded else along

    @property
    def _cell_size(self) -> float:
        patch = self._chart.patch
        return float(patch.spans[0] / _SECTIONS if self._chart.is_round else max(patch.spans) / _ROWS)

    def _onto_the_outline(self, room: Array) -> None:
        """Moves the cells just off a face onto its edge, where a bow is highest, and updates `room`."""
        patch = self._chart.patch
        if not len(cells := np.flatnonzero((room < -_AIMED) & (room > -self._cell_size))):
            return
        places, ways = self.places[cells], patch.pose[:3, :2].T
        slopes = np.column_stack([patch.room(places + _AIMED * way) - patch.room(places) for way in ways])
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-12
        self.places[cells] = places - room[cells, None] * slopes @ ways
        room[cells] = patch.room(self.places[cells])

    def _on_each_patch(self, test: Callable[[Patch, Array], np.ndarray], cells: Mask) -> Array:
        """The least that it gives on any side; 0 but for `cells`."""
        found: Array = np.where(cells, np.inf, 0.0)
        for number, patch in enumerate(self._patches):
            own, places = cells, self.places
            if isinstance(self._chart, Scattered):
                own = cells & (self._chart.faces == number)
            else:
                places = self._across(places, number)
            if own.any():
                found[own] = np.minimum(found[own], test(patch, places[own]))
        return found

    def _in_full_tracks(self, cells: Mask) -> Mask:
        counts = cells.reshape(self._shape).sum(axis=1)
        return np.asarray(np.repeat(counts >= 0.7 * counts.max(), self._shape[1]))

    def _in_used_tracks(self, cells: Mask) -> Mask:
        return np.repeat(cells.reshape(self._shape).any(axis=1), self._shape[1])

    def _free(self) -> Mask:
        used = self.taken.reshape(self._shape).any(axis=1)
        has_room = used | (np.abs(self._tracks[:, None] - self._tracks[used]).min(axis=1) >= self._apart)
        return np.asarray(self.open & ~self.taken & np.repeat(has_room, self._shape[1]))

    def _away(self, cells: np.ndarray, others: np.ndarray) -> Array:
        apart = np.abs(self._shares[cells, None] - self._shares[others])
        if self._chart.is_closed:
            apart[..., 1] = np.minimum(apart[..., 1], 1 - apart[..., 1])
        return np.asarray(np.linalg.norm(apart, axis=2))

    def _group(self, cell: int, most: int) -> Group | None:
        """The cell and those that must go with it; empty if they cannot, and None if more than `most`."""
        cells = self._with_its_lines(cell) if self._chart.is_gridded else self._with_its_track(cell)
        if not cells or not self.open[cells].all():
            self.open[cell] = False
            return []
        if isinstance(self._chart, Scattered):
            group = [(self._patches[self._chart.faces[at]], self.places[at]) for at in cells]
        else:
            sides = enumerate(self._patches)
            group = [
                (patch, place) for side, patch in sides for place in self._across(self.places[cells], side)
            ]
        if len(group) > most:
            return None
        self.taken[cells], self.open[cells] = True, False
        return group

    def _with_its_lines(self, cell: int) -> list[int]:
        """A new track at all the steps in use; or else a new step, and its opposite, on all tracks."""
        taken, (track, step) = self.taken.reshape(self._shape), divmod(cell, self._shape[1])
        tracks, steps = taken.sum(axis=1) > 0, taken.sum(axis=0) > 0
        if tracks[track]:
            used = np.flatnonzero(steps)
            if np.abs(self._shares[used, 1] - self._shares[step, 1]).min() < _TRACKS_APART:
                return []
            steps[[step, (step + len(steps) // 2 * self._chart.is_closed) % len(steps)]] = True
        tracks[track] = True
        return np.flatnonzero(np.outer(tracks, steps) & ~taken).tolist()

    def _with_its_track(self, cell: int) -> list[int]:
        count = self._shape[1]
        own = np.arange(count) + cell // count * count
        used, cells = own[self.taken[own]].tolist(), list[int]()
        while True:
            opposed = int(own[(cell + count // 2) % count])
            is_paired = self._chart.is_closed and self.open[opposed] and not self.taken[opposed]
            cells += [cell, *[opposed] * bool(is_paired)]
            if len(used) + len(cells) >= self._chart.least:
                return cells
            if not (free := np.setdiff1d(own[self.open[own]], used + cells)).size:
                return []
            away = self._away(free, np.array(used + cells)).min(axis=1)
            # The second of three pairs goes a sixth of a turn on, and not a quarter.
            if is_paired and len(used) + len(cells) == 2:
                away = -np.abs(away - 1 / 6)
            cell = int(free[(away + self._random.uniform(0, 0.03, len(free))).argmax()])


def _uneven(count: int) -> Array:
    return np.asarray(np.append(swayed(count)[:-1], count - 1) / (count - 1))


def _through(lines: Array, wanted: Array) -> Array:
    """With the wanted ones in place of their nearest; the first and the last stay."""
    wanted = np.sort(wanted)
    wanted = np.array([own.mean() for own in np.split(wanted, np.flatnonzero(np.diff(wanted) > 4e-3) + 1)])
    lines, inner = lines.copy(), np.arange(1, len(lines) - 1)
    for line in wanted:
        at = int(np.abs(lines - line).argmin())
        if abs(lines[at] - line) > 4e-3:
            at = int(inner[np.abs(lines[inner] - line).argmin()])
        lines[at], inner = line, inner[inner != at]
    return np.sort(lines)
