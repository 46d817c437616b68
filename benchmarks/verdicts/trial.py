"""Asks the product about a part, and counts its verdict against the truth.

A part's share is the largest that it uses of any tolerance, on its dense surface. It is good below 1 - BAND
and bad above 1 + BAND. Between them the gauge does not claim to know.

What its points show is read in two ways, neither of which asks the product:

- alone: the same gauge on the points and nothing else;
- by fit: the gauge on whole surfaces of offset, lean, size and taper fitted to the points. That share is
  uncertain, either way, by twice the sum of the points' ranges about those surfaces. A datum regardless of
  size stays as its points fix it.

A bad part that passes is a miss if the points alone, or the fit at its kindest, are above 1 + BAND.
A fit that is far worse than the real surface has taken form for lean, and shows nothing.
Otherwise the part is `unseen`.

A good part that fails is a miss if the points alone, or the fit at its harshest, are below 1 - BAND, unless
the fit at its kindest is not. Otherwise it is `aliased`. Every `error` is a miss.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

import metrology
from benchmarks.verdicts.drawing import Measurement
from benchmarks.verdicts.families import draw, family_of
from benchmarks.verdicts.gauge import Gauge
from benchmarks.verdicts.parts import Part

BAND = 0.02
ALIASED_FIT = 1.25  # times the true share
COMFORTABLE = 0.5
MOST_UNDECIDED = 0.02  # of the comfortable parts
MISSES = ("bad passed", "good failed", "error", "undecided")


@dataclass(frozen=True)
class Outcome:
    seed: int
    counts: tuple[str, ...]
    account: str = ""  # of a miss


@dataclass(frozen=True)
class Shown:
    """The shares that a part's points show."""

    alone: float
    kindest_fit: float
    harshest_fit: float

    def bad(self, true_share: float) -> bool:
        return self.alone > 1 + BAND or 1 + BAND < self.kindest_fit < ALIASED_FIT * true_share

    @property
    def good(self) -> bool:
        return max(min(self.alone, self.harshest_fit), self.kindest_fit) < 1 - BAND

    def __str__(self) -> str:
        return f"points {self.alone:.2f}, fit {self.kindest_fit:.2f}..{self.harshest_fit:.2f}"


def try_part(seed: int) -> Outcome:
    part = draw(seed)
    truth = part.set_tolerances()
    share = _share(part, truth)
    verdict, answers = _ask_product(part)
    quality = "good" if share < 1 - BAND else "bad" if share > 1 + BAND else "on limit"
    counts = ["parts", quality, *["under half"] * (share < COMFORTABLE)]
    if verdict == "inconclusive":
        counts += ["inconclusive", *["undecided"] * (share < COMFORTABLE)]
    if verdict == "error":
        counts.append("error")
    if (quality, verdict) == ("bad", "pass"):
        counts.append("bad passed" if shown_by_points(part).bad(share) else "unseen")
    if (quality, verdict) == ("good", "fail"):
        counts.append("good failed" if shown_by_points(part).good else "aliased")
    if counts[-1] not in MISSES:
        return Outcome(seed, tuple(counts))
    return Outcome(
        seed, tuple(counts), f"{counts[-1]}: seed {seed} {family_of(seed)} {_account(part, truth, answers)}"
    )


def missed_targets(counts: Counter[str]) -> list[str]:
    missed = [f"{counts[miss]} {miss}" for miss in ("bad passed", "good failed", "error") if counts[miss]]
    if counts["undecided"] > MOST_UNDECIDED * counts["under half"]:
        missed.append(
            f"{counts['undecided']} of {counts['under half']} under half their tolerance inconclusive"
        )
    return missed


def _share(part: Part, measured: dict[str, Measurement]) -> float:
    return max(float(measured[callout.id].shares(callout).max()) for callout in part.drawing.callouts)


def shown_by_points(part: Part) -> Shown:
    drawing, layouts = part.drawing, part.layouts.items()
    alone = Gauge(drawing, {name: part.surfaces[name].read(layout) for name, layout in layouts})
    fits = {name: part.surfaces[name].plain_fit(layout) for name, layout in layouts}
    bounds = []
    for callout in drawing.callouts:
        filled = [*callout.features, *callout.loose_datums()]
        fitted = Gauge(drawing, alone.readings | {name: fits[name][0].whole() for name in filled})
        if callout.type == "angle":  # already that of fits, and not in mm
            measured, doubt = alone.measure(callout), 0.0
        else:
            measured, doubt = fitted.measure(callout), 2 * sum(fits[name][1] for name in filled)
        bounds.append([measured.shares(callout, way * doubt).max() for way in (1, -1)])
    share = _share(part, {callout.id: alone.measure(callout) for callout in drawing.callouts})
    return Shown(share, *np.max(bounds, axis=0))


def _ask_product(part: Part) -> tuple[str, dict[str, str]]:
    """The verdict, and what was said of each callout; under "" what was said of the part."""
    measured = {
        name: metrology.FeaturePoints(*part.measured(name), part.probe_radius) for name in part.surfaces
    }
    try:
        result = metrology.evaluate(metrology.parse_plan(part.drawing.plan()), measured).result
    except Exception as error:  # a refused plan or a crash is a miss, and must not end the trial
        return "error", {"": f"error {error!r}"}
    answers = {"": f"{result.verdict} {result.message or ''}"}
    for row in result.characteristics:
        value, upper = (np.nan if figure is None else figure for figure in (row.value, row.upper))
        answers[row.id] = f"{value:.5f} upper {upper:.5f} {row.verdict} {row.message or ''}"
    return result.verdict, answers


def _account(part: Part, truth: dict[str, Measurement], answers: dict[str, str]) -> str:
    drawing = part.drawing
    normals = "normals" if part.with_normals else "no normals"
    words = [f"{drawing.standard} {part.pattern}, {normals}, probe radius {part.probe_radius}"]
    words.append(f"share {_share(part, truth):.2f}, {shown_by_points(part)}")
    for callout in drawing.callouts:
        stated = [callout.id, callout.modifier, "|".join(callout.datums), str(callout.options or "")]
        true = truth[callout.id].describe(callout)
        words.append(f"{' '.join(stated)}: true {true}, product {answers.get(callout.id, 'none')}")
    for name in dict.fromkeys(name for callout in drawing.callouts for name in callout.features):
        surface, layout = part.surfaces[name], part.layouts[name]
        errors = {
            "offset": np.linalg.norm(surface.offset),
            "lean": np.linalg.norm(surface.lean),
            **surface.flaws,
        }
        shape = f"{surface.feature.side or ''} {type(surface.feature).__name__.lower()}"
        drawn = " ".join(f"{kind}={height:.4f}" for kind, height in errors.items())
        rings = f" in {layout.rings} rings" if layout.rings else ""
        words.append(f"{name} {shape}, {len(layout.places)} points{rings}, {drawn}")
    return " ".join("; ".join([*words, f"verdict {answers['']}"]).split())
