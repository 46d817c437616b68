"""Whether a countersink lies in its face, and whether a thread is asked only for what touches can tell."""

from collections.abc import Collection, Iterator

from metrology.checking.wording import suggestion
from metrology.features.drawing import Drawing
from metrology.plan import Cone, Plan, Plane
from metrology.plan.characteristics import ORIENTATION
from metrology.plan.datums import DatumReference

_IN_FACE = 0.02  # of the cone's length
_OF_AN_AXIS = ("position", "concentricity", "coaxiality", "symmetry", "coordinate", "angle", *ORIENTATION)


def mouth_problems(drawing: Drawing, names: Collection[str]) -> Iterator[str]:
    """`names` has the malformed features too."""
    features = drawing.plan.features
    for name, cone in features.items():
        if not isinstance(cone, Cone) or not cone.mouth:
            continue
        if cone.mouth not in names:
            cure = suggestion(cone.mouth, names)
            yield f"features.{name}.mouth: no feature is called {cone.mouth!r}; {cure}"
        elif face := features.get(cone.mouth):
            axis = drawing.nominal(name).situation
            if not (
                isinstance(face, Plane)
                and abs(axis.direction @ face.normal) > 0.999
                and abs((axis.marks[1] - face.origin) @ face.normal) < _IN_FACE * cone.length
            ):
                yield f"features.{name}.mouth: its wide end does not lie in {cone.mouth!r}; name that plane"


def thread_problems(plan: Plan) -> Iterator[str]:
    """A ball sinks between the crests, so it finds a thread's axis, but neither its size nor its form."""
    threads = {name for name, feature in plan.features.items() if getattr(feature, "thread", None)}
    for c in plan.characteristics if threads else ():
        key, named = f"characteristics[{c.id}]", [name for name in c.features if name in threads]
        is_of_axis = c.type in _OF_AN_AXIS or (
            c.type == "distance" and c.measure in (None, "centre", "depth")
        )
        if named and not is_of_axis:
            yield (
                f"{key}.features: {named[0]!r} is threaded, and touches tell only its axis; leave this to "
                "the gauge, under `unchecked`"
            )
        elif named and c.modifier != "RFS":
            yield f"{key}.modifier: the bonus of a thread cannot be measured; remove it, which is stricter"
        for reference in map(DatumReference.parse, c.datums):
            datums = [plan.datums[label] for label in reference.labels if label in plan.datums]
            if reference.boundary and any(threads.intersection(datum.features) for datum in datums):
                yield f"{key}.datums: a thread's size cannot be measured; write {reference.name} alone"
