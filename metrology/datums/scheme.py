"""What each datum of a frame constrains, worked out from the nominals alone.

The freedom after a datum is the intersection of the freedom before it with the datum's symmetry ("A Geometric
Method for Computation of Datum Reference Frames"). The datum is seated by the motions in between.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal, mark_rows
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array
from metrology.geometry.twist_space import ALL_MOTIONS, NO_MOTION, TRANSLATIONS, Metric
from metrology.plan.datums import DatumReference
from metrology.solver import Criterion

_MATES = ("cylinder", "circle", "sphere", "width")


@dataclass(frozen=True, eq=False)
class Stage:
    """One datum, in its place in a frame."""

    reference: DatumReference
    features: tuple[str, ...]
    nominals: tuple[Nominal, ...]
    before: Array
    after: Array
    seating: Array
    """The motions by which it is fitted: those that it removes, as far as its points can tell them."""
    slides: Array
    """The translations that its simulator can make alone without undoing its purpose."""
    is_located: bool
    """Its simulator keeps its basic location, and makes none of them."""
    in_space: bool
    """It is fitted as a bare point, line or plane, not along its surface normals."""
    criterion: Criterion
    is_default_fit: bool
    envelope: bool

    @property
    def own(self) -> Array:
        return NO_MOTION if self.is_located else self.slides

    @property
    def rows(self) -> Array:
        return _rows(self.nominals, self.in_space)


@dataclass(frozen=True, eq=False)
class Scheme:
    key: str
    stages: tuple[Stage, ...]
    freedom: Array
    metric: Metric

    @property
    def axis(self) -> Situation | None:
        """The datum axis: what the frame comes to turn about, else the first datum that is an axis."""
        for stage in self.stages:
            spins = self.metric.complement(stage.after, self.metric.intersection(stage.after, TRANSLATIONS))
            if len(spins) == 1 and len(stage.after) <= 2:
                slide, spin = spins[0].reshape(2, 3) / np.linalg.norm(spins[0, 3:])
                axis = Situation("line", np.cross(spin, slide), spin, np.empty((0, 3)))
                if len(self.metric.intersection(stage.after, axis.symmetry())) == len(stage.after):
                    return axis
        return next((situation for situation in self.situations if situation.kind == "line"), None)

    @property
    def has_boundaries(self) -> bool:
        return any(stage.reference.boundary for stage in self.stages)

    @property
    def can_move(self) -> bool:
        return self.has_boundaries or bool(len(self.freedom))

    @property
    def situations(self) -> list[Situation]:
        return [nominal.situation for stage in self.stages for nominal in stage.nominals]


@lru_cache(maxsize=128)
def scheme_of(drawing: Drawing, datums: tuple[str, ...]) -> Scheme:
    """Raises `InputError` if a datum removes no freedom."""
    plan, references = drawing.plan, [DatumReference.parse(text) for text in datums]
    if not references:
        return Scheme("", (), NO_MOTION if plan.aligned else ALL_MOTIONS, drawing.metric)
    metric = drawing.metric_of(
        tuple(name for reference in references for name in plan.datum_features(reference))
    )
    stages: list[Stage] = []
    for reference in references:
        stage = _stage(drawing, reference, stages[-1].after if stages else ALL_MOTIONS, metric)
        if len(stage.after) == len(stage.before):
            # Below a datum that is loose, it would still hold the gauge.
            is_held = not any(higher.reference.boundary for higher in stages)
            if stages and is_held and all(plan.datums[label].redundant for label in reference.labels):
                continue
            higher = "|".join(datums[: len(stages)])
            raise InputError(
                f"datum {reference.name} removes no freedom that {higher} leaves; drop it, or put it first"
            )
        stages.append(stage)
    return Scheme("|".join(datums), tuple(stages), stages[-1].after, metric)


def _rows(nominals: Sequence[Nominal], in_space: bool) -> Array:
    return np.vstack(
        [mark_rows(n.situation.marks, n.situation.across) if in_space else n.rows for n in nominals]
    )


def _stage(drawing: Drawing, reference: DatumReference, before: Array, metric: Metric) -> Stage:
    plan = drawing.plan
    features = plan.datum_features(reference)
    nominals = tuple(drawing.nominal(name) for name in features)
    after = before
    for nominal in nominals:
        after = metric.intersection(after, nominal.symmetry)

    local = drawing.metric_of(features)
    in_space = not all(nominal.has_surface for nominal in nominals)
    if not in_space and all(nominal.type in ("point", "line") for nominal in nominals):
        # Along its normal a touched point or line may not tell all that it constrains.
        in_space = len(metric.unseen(before, _rows(nominals, False))) > len(
            metric.unseen(before, _rows(nominals, True))
        )
    rows = _rows(nominals, in_space)
    seating = local.seen(local.complement(before, after), rows)

    only_orients = len(nominals) == 1 and nominals[0].type in ("plane", "line")
    located = drawing.rules.holds_location and not reference.translates and not only_orients
    datums = [plan.datums[label] for label in reference.labels]
    chosen = {datum.fit for datum in datums if datum.fit}
    if len(chosen) > 1:
        raise InputError(f"the members of {reference.name} are fitted in one shot; give them the same `fit`")
    mates = all(nominal.type in _MATES for nominal in nominals)
    default = drawing.rules.sized_datum_fit if mates else drawing.rules.datum_fit
    return Stage(
        reference,
        features,
        nominals,
        before,
        after,
        seating,
        _own_translations(before, seating, rows, local),
        located,
        in_space,
        "l2" if in_space else next(iter(chosen), default),
        not chosen,
        any(datum.envelope for datum in datums),
    )


def _own_translations(before: Array, seating: Array, rows: Array, metric: Metric) -> Array:
    """Those that the frame cannot make for the datum, less any that would undo the datum's purpose.

    A hole that clocks the frame may move toward and away from the pivot, but not around it.
    """
    free = np.vstack([metric.intersection(before, TRANSLATIONS), metric.unseen(TRANSLATIONS, rows)])
    own = metric.complement(TRANSLATIONS, free)
    if not len(own):
        return own
    # A seating motion that an own translation can imitate is one that only location fixes.
    imitated = metric.intersection(seating, np.vstack([own, metric.unseen(ALL_MOTIONS, rows)]))
    if not len(imitated):
        return own
    imitations = np.linalg.lstsq(rows @ own.T, rows @ imitated.T, rcond=None)[0].T @ own
    return metric.complement(own, imitations)
