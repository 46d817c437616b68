"""One feature through the rounds of added touches."""

from functools import cached_property

import numpy as np

from metrology.adaptive.charts import Chart, Scattered, chart_of
from metrology.adaptive.grid import Grid, Group, Usable
from metrology.adaptive.surface import Guess, guess
from metrology.adaptive.touched import Felt, Touched
from metrology.adaptive.waves import forms_for
from metrology.errors import MetrologyError
from metrology.features.faces import nearest
from metrology.features.part import Part
from metrology.features.records import FeaturePoints
from metrology.geometry.arrays import Array
from metrology.solid import Solid

# The first touches show at least 1 / (1 + this) of any one wave. With more, a part that uses a third of its
# tolerance would be in doubt.
_HIDDEN = 1.6
_HIDDEN_ON_A_GRID = 6.0  # rings that line up have too few levels, and too few angles
_HALVING = 10  # added touches that halve it
MOST_UNSEEN = 6.0
"""In `rough_form`s: more than `unseen` gives, unless the touches cover under half of a face."""
_HALF = 0.5
_SAMPLES = 2400
_SPREAD_FIRST, _IN_A_ROUND = 24, 12
_MOST_ROUNDS, _AT_THE_EXTREMES = 12, 2
_ERRORS = 3.0
_SPARE_LEVELS = 5
_NEAREST_TO_AN_EDGE = 0.75  # mm, where a model tells of its chamfers


class Study:
    def __init__(self, name: str, solid: Solid, pose: Array, usable: Usable, budget: int) -> None:
        self.name, self.budget, self._solid, self._pose, self._usable = name, budget, solid, pose, usable
        self.added = self._first_count = self._rounds = self._sure_rounds = 0
        self._grid: Grid | None = None

    def take(self, part: Part) -> None:
        """The points as they are now."""
        count = len(part.measured[self.name].points)
        self._first_count = self._first_count or count
        if count != self._first_count + self.added:
            vars(self).pop("_guesses", None)
        vars(self).pop("_touched", None)
        self.part, self.added = part, count - self._first_count
        self._forms: dict[Felt, tuple[float, float]] = {}
        if self._grid:
            self._grid.note(self._touched)

    @property
    def has_form(self) -> bool:
        """A datum may have too few points for a fit of its own."""
        try:
            return self.rough_form >= 0
        except MetrologyError:
            return False

    @property
    def rough_form(self) -> float:
        """No less than the range of its readings, and at little cost."""
        if (kind := self.part.drawing.nominal(self.name).type) == "surface":
            drawn = self.part.drawing.nominal(self.name).shape.moved(self.part.pose)
            return float(np.ptp(drawn.distance(self.part.cloud(self.name).points)))
        # A bow grows with the square of the length.
        growth = max(_HALF / self._touched.spanned, 1.0) ** 2 if kind in ("cylinder", "cone") else 1.0
        return growth * float(np.ptp(self.part.fit(self.name).distances))

    def unseen(self, felt: Felt) -> float:
        """How much the range of its form may yet grow, whatever the surface is like."""
        if felt not in self._forms:
            self._forms[felt] = self._touched.form(felt)
        seen, at_the_edges = self._forms[felt]
        layout = self._chart.patch.layout
        is_grid = layout.generators and not (layout.only_generators or self.is_explored)
        hidden = (
            (_HIDDEN_ON_A_GRID if is_grid else _HIDDEN)
            * seen
            / (1 + self.added / len(self._touched.sides) / _HALVING)
        )
        # What is read as a bow is not also the trace of a hidden wave.
        return max(hidden, at_the_edges + min(hidden, seen / 2))

    @property
    def is_explored(self) -> bool:
        """It has enough points, and at unforeseen places, for a guess at its surface."""
        return self.added >= self._first_round - self._chart.least

    @property
    def error(self) -> float:
        """How wrong the range of the guessed surface may be."""
        first = self._guesses[0]
        if (
            self._chart.is_round
            and first.lengthwise
            and self.grid.tracks_taken < first.lengthwise + _SPARE_LEVELS
        ):
            return float(np.ptp(first.heights))  # enough waves go through any few levels
        return max(
            _ERRORS * float(each.errors[self.grid.there].max()) + each.rest / 2 for each in self._guesses
        )

    @property
    def stand_ins(self) -> FeaturePoints:
        grid = self.grid
        heights = [grid.with_crests(each.heights, each.likeliest)[grid.there] for each in self._guesses]
        return self._touched.stand_ins(grid.places[grid.there], heights)

    def wanted(
        self, *, is_sure: bool, by_surface: bool, deviations: tuple[Array, Array] | None
    ) -> list[Group]:
        """The next round's touches. `deviations`: places on the part, and the guess against a zone there."""
        self._rounds, left = self._rounds + 1, self.budget - self.added
        if self._rounds > _MOST_ROUNDS or left <= 0:
            return []
        if not self.is_explored:
            return self.grid.spread(min(left, self._first_round - self.added))
        self._sure_rounds += is_sure
        if is_sure and self._sure_rounds > _AT_THE_EXTREMES:
            return []
        chart = self._chart
        by_centres = (
            is_sure and not by_surface and chart.is_round and chart.is_closed and not chart.is_gridded
        )
        groups = self.grid.at_extremes(
            left, self._heights(deviations), 3 if is_sure and not by_centres else 1
        )
        if by_centres:
            groups += self.grid.to_centre(left - sum(map(len, groups)), self._guesses[0].heights)
        left -= sum(map(len, groups))
        errors = np.max([each.errors for each in self._guesses], axis=0)
        if is_sure and groups:
            return groups
        return groups + self.grid.spread(min(left, _IN_A_ROUND * len(self._guesses)), errors)

    @property
    def grid(self) -> Grid:
        if self._grid is None:
            plan, patch = self.part.plan, self._chart.patch
            margin = patch.margin
            if plan.probing.edge_margin is not None:
                margin = plan.probing.edge_margin * plan.mm_per_unit
            elif self._solid.model:
                margin = max(margin / 4, min(margin, _NEAREST_TO_AN_EDGE))
            keeps_tracks = any(  # features that share their sections need the same ones
                c.type == "line-profile" and self.name in c.features and len(c.features) > 1
                for c in plan.characteristics
            )
            self._grid = Grid(self._touched, self._usable, margin, keeps_tracks=keeps_tracks)
        return self._grid

    @property
    def _is_curve(self) -> bool:
        return self._chart.is_one_track and not isinstance(self._chart, Scattered)

    @property
    def _first_round(self) -> int:
        return _SPREAD_FIRST // (1 + self._is_curve)

    @cached_property
    def _chart(self) -> Chart:
        return chart_of(self._solid.patches[self.name], self._solid.features[self.name].type, _SAMPLES)

    @cached_property
    def _touched(self) -> Touched:
        return Touched(self.part, self.name, self._solid.patches[self.name], self._chart, self._pose)

    @cached_property
    def _guesses(self) -> list[Guess]:
        chart, grid, guesses = self._chart, self.grid, []
        forms = forms_for(is_round=chart.is_round, is_curve=self._is_curve)
        for side in self._touched.sides:
            here, there = self._touched.levels(side, grid.places)
            guesses.append(
                guess(here, chart.coordinates(side.feet), side.readings, forms, (there, grid.coordinates))
            )
        return guesses

    def _heights(self, deviations: tuple[Array, Array] | None) -> Array:
        """How high and how low each cell lies: in a zone that holds this surface, or else about its fit."""
        heights = np.sum([each.heights for each in self._guesses], axis=0)
        if deviations is not None and len(self._guesses) == 1:
            places = self._touched.placed(self.grid.places)
            (away, closest), span = nearest(deviations[0], places), np.ptp(places, axis=0).max()
            if np.count_nonzero(away < 0.02 * span) > _SPREAD_FIRST:
                heights = deviations[1][closest]  # of one section perhaps, which the nearest tracks stand for
                return np.asarray(np.array([heights, -heights]) - np.ptp(heights) * away / span)
        return np.array([heights, -heights])
