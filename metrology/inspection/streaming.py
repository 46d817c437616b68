"""An inspection that takes points as they arrive."""

from contextlib import suppress

import numpy as np

from metrology.datums.frames import Frames
from metrology.errors import InputError, MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.records import FeaturePoints
from metrology.features.set_aside import POSE, marked_pose, open_pose_doubt, set_aside_labels
from metrology.fitting import StreamingFit
from metrology.geometry.arrays import Array
from metrology.identity import recognise
from metrology.inspection.evaluation import evaluate
from metrology.inspection.records import Evaluation
from metrology.inspection.summaries import frame_result, triple
from metrology.plan import Plan
from metrology.result import FeatureResult, FrameResult

# The feature types that can be fitted without knowing where the part lies.
_STREAMED = ("line", "plane", "width", "wedge", "circle", "cylinder", "cone", "sphere", "torus")


class Inspection:
    """Gives live estimates and each frame as soon as its datums are complete. Use it from one thread.

    `evaluate` works from the points alone, so that recorded points give the same numbers again.
    """

    def __init__(self, plan: Plan, *, probing_uncertainty: float | None = None) -> None:
        self._plan, self._drawing, self._probing_uncertainty = plan, Drawing.of(plan), probing_uncertainty
        self._features, self._set_aside = plan.measured_features, set_aside_labels(plan)
        self._batches: dict[str, list[FeaturePoints]] = {}
        self._counts: dict[str, int] = {}
        # Each feature's running fit, and how many of its batches that has seen.
        self._streams: dict[str, tuple[StreamingFit, int]] = {}
        self._complete: set[str] = set()
        self._frame_sources = {
            datums: plan.datum_sources(datums)
            for datums in dict.fromkeys(c.datums for c in plan.characteristics if c.datums)
        }
        self._announced: set[tuple[str, ...]] = set()

    def add(self, name: str, taken: FeaturePoints) -> None:
        if name not in self._features and name not in self._set_aside and not open_pose_doubt(name):
            raise InputError(f"the plan has no measured feature {name!r}")
        if not np.size(taken.points):
            return
        batches = self._batches.setdefault(name, [])
        try:
            taken = taken.checked()
        except InputError as error:
            raise InputError(f"feature {name!r}: {error}") from None
        if batches and abs(taken.probe_radius - batches[0].probe_radius) > 1e-9:
            raise InputError(
                f"feature {name!r} was touched with balls of different radii; use one tool for it"
            )
        batches.append(taken)
        self._counts[name] = self._counts.get(name, 0) + len(taken.points)

    def undo(self, name: str, count: int = 1) -> None:
        """Take back a feature's last points. Frames that used it are announced again."""
        if name in self._batches:
            whole, kept = self._joined(name), max(self._counts[name] - count, 0)
            del self._batches[name], self._counts[name]
            self._streams.pop(name, None)
            normals = None if whole.normals is None else whole.normals[:kept]
            self.add(name, FeaturePoints(whole.points[:kept], normals, whole.probe_radius))
        self.reopen(name)

    def reopen(self, name: str) -> None:
        """Say that a feature's points change after all. Frames that used it are announced again."""
        self._complete.discard(name)
        self._announced = {datums for datums in self._announced if name not in self._frame_sources[datums]}

    def estimate(self, name: str) -> FeatureResult | None:
        """Cheap and provisional; None until the points fix the shape."""
        feature, batches = self._features[name], self._batches.get(name)
        if not batches:
            return None
        if feature.type not in _STREAMED:
            return FeatureResult(type=feature.type, count=self._counts[name])
        with suppress(MetrologyError):
            stream, seen = self._streams.get(name) or (self._new_stream(name), 0)
            self._streams[name] = stream, len(batches)
            for batch in batches[seen:]:
                stream.add(batch.points, normals=batch.normals if batches[0].normals is not None else None)
            if fit := stream.estimate():
                return FeatureResult(
                    type=feature.type,
                    count=fit.count,
                    point=triple(fit.point),
                    direction=None if fit.direction is None else triple(fit.direction),
                    diameter=fit.diameter,
                    width=fit.width,
                    angle=fit.angle,
                    form=fit.form,
                    criterion=fit.criterion,
                )
        return None

    def complete(self, name: str) -> dict[str, FrameResult]:
        """Say that a feature has all its points. Returns the frames that this establishes, by key."""
        self._complete.add(name)
        ready = [
            d
            for d, sources in self._frame_sources.items()
            if d not in self._announced and sources <= self._complete
        ]
        self._announced.update(ready)
        if not ready:
            return {}
        measured = {n: self._joined(n) for n in self._features if n in self._complete and n in self._batches}
        if not measured:
            return {}
        try:
            pose = marked_pose(self._joined(POSE).points) if POSE in self._batches else None
            part = recognise(self._drawing, measured, pose).part
        except MetrologyError:
            return {}  # the result will say why
        found: dict[str, FrameResult] = {}
        for datums in ready:
            with suppress(MetrologyError):  # likewise
                frame = Frames(part).gauge(datums).frame
                found[frame.scheme.key] = frame_result(frame, part)
        return found

    def measured(self) -> dict[str, FeaturePoints]:
        names = dict.fromkeys([*self._features, *self._batches])
        return {name: self._joined(name) for name in names if name in self._batches}

    def evaluate(self) -> Evaluation:
        return evaluate(self._plan, self.measured(), probing_uncertainty=self._probing_uncertainty)

    def _new_stream(self, name: str) -> StreamingFit:
        feature, first = self._features[name], self._batches[name][0]
        side = getattr(feature, "side", None)
        # Without normals nothing says yet which side of a face is the air, so it cannot be compensated.
        knows_side = side is not None or first.normals is not None
        return StreamingFit(feature.type, side=side, probe_radius=first.probe_radius if knows_side else 0.0)

    def _joined(self, name: str) -> FeaturePoints:
        batches = self._batches[name]
        normals: list[Array] = [batch.normals for batch in batches if batch.normals is not None]
        return FeaturePoints(
            np.concatenate([batch.points for batch in batches]),
            np.concatenate(normals) if len(normals) == len(batches) else None,
            batches[0].probe_radius,
        )
