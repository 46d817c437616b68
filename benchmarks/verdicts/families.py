"""The kinds of part: a milled block or a turned shaft, with one callout on trial and those that it needs."""

from collections.abc import Callable

import numpy as np

from benchmarks.verdicts.features import (
    Circle,
    Crown,
    Cylinder,
    Disc,
    Feature,
    Line,
    Plane,
    Slot,
    Sphere,
    Width,
)
from benchmarks.verdicts.parts import Part
from benchmarks.verdicts.patterns import SPARSE_RINGS

LENGTH, BREADTH, HEIGHT = 100, 60, 24
ABC = ("A", "B", "C")
SIDES = ("internal", "external")
MODIFIERS = ("RFS", "MMC", "LMC")
SECTIONS = ((2, 4), (2, 5), (2, 6), (3, 4))  # sparse, yet enough to show a ring's form
THREE_RINGS = ((3, 3), (3, 4))
BOTTOM = Plane(centre=(50, 30, -HEIGHT), z_axis=(0, 0, -1), length=LENGTH, breadth=BREADTH)
RIGHT = Plane(centre=(LENGTH, 30, -12), z_axis=(1, 0, 0), x_axis=(0, 1, 0), length=BREADTH, breadth=HEIGHT)


def _block(part: Part, role: str = "datum") -> None:
    part.make("top", Plane(centre=(50, 30, 0), length=LENGTH, breadth=BREADTH), role)
    part.make("front", Plane(centre=(50, 0, -12), z_axis=(0, -1, 0), length=LENGTH, breadth=HEIGHT), role)
    left = Plane(centre=(0, 30, -12), z_axis=(-1, 0, 0), x_axis=(0, 1, 0), length=BREADTH, breadth=HEIGHT)
    part.make("left", left, role)


def _of_size(part: Part, shape: type[Feature], at: tuple[float, float] = (30, 30), side: str = "") -> Feature:
    """Sunk in the block's top, or standing on it."""
    side = side or part.pick(SIDES)
    size, depth, up = part.between(6, 20), part.between(10, 22), 1 if side == "external" else -1
    if shape is Width:  # else a few points on a lone width could be taken for two other faces
        size, depth = size / 2 + 2, 22
    placed = {"centre": (*at, up * depth / 2), "size": size, "side": side}
    if shape in (Width, Slot):
        return shape(
            z_axis=(0, 1, 0), length=part.between(28, 40), breadth=depth * (shape is Width), **placed
        )
    return shape(z_axis=(0, 0, up), length=depth * (shape is Cylinder), **placed)


def _sloping(part: Part) -> dict[str, tuple[float, float, float]]:
    angle = np.radians(part.pick((20, 30, 60)))
    return {"x_axis": (np.cos(angle), 0, -np.sin(angle)), "z_axis": (np.sin(angle), 0, np.cos(angle))}


def _ramp(part: Part) -> Plane:
    return Plane(centre=(88, 30, -11), length=24, breadth=BREADTH, **_sloping(part))


def _modified(
    part: Part, kind: str, names: list[str], datums: tuple[str, ...], modifier: str, **options: object
) -> None:
    if modifier != "RFS":
        part.support("size", names)
        if datums and part.chance(0.3):
            options["by"] = "surface"
    part.call(kind, names, datums, modifier, **options)


def _shaft(part: Part, judged: Feature, rings: tuple[tuple[int, int], ...] = SECTIONS) -> tuple[str]:
    """Makes `judged` between two journals, and returns the datum."""
    part.make("judged", judged, rings=rings)
    part.make("pilot", Cylinder(centre=(0, 0, 20), length=40, size=20, side="external"), "datum")
    part.make("end", Disc(z_axis=(0, 0, -1), length=20, breadth=20), "datum", SECTIONS)
    if part.drawing.standard == "iso" or part.chance(0.6):  # two offset journals have no one mating axis
        return ("D",)
    part.make("tail", Cylinder(centre=(0, 0, 85), length=30, size=16, side="external"), "datum")
    return ("D-E",)


def _collar(part: Part) -> Feature:
    shape = part.pick((Cylinder, Cylinder, Circle))
    return shape(
        centre=(0, 0, 55), length=24 * (shape is Cylinder), size=part.between(24, 50), side="external"
    )


def size(part: Part) -> None:
    shape = part.pick((Cylinder, Cylinder, Circle, Sphere, Width, Slot))
    if part.chance(0.5):
        _block(part)
    part.make("judged", _of_size(part, shape))
    if shape is Slot:
        part.call("size", ["judged"], measure=part.pick(("width", "length")))
    else:
        part.call("size", ["judged"], **part.pick(({}, {"envelope": part.drawing.standard == "iso"})))


def perfect_form(part: Part) -> None:
    """The size is on trial, beside a callout that lifts or moves its envelope."""
    shape = part.pick((Cylinder, Width))
    part.make("judged", _of_size(part, shape), "bowed", THREE_RINGS)
    if part.chance(0.5):
        _block(part)
        part.call("size", ["judged"])
        part.support("position", ["judged"], ABC, "LMC")
    else:
        part.call("size", ["judged"], **part.pick(({}, {}, {"envelope": True})))
        part.support(
            "flatness" if shape is Width else "straightness", ["judged"], (), part.pick(("RFS", "MMC"))
        )


def median_form(part: Part) -> None:
    shape = part.pick((Cylinder, Width))
    part.make("judged", _of_size(part, shape), "bowed", THREE_RINGS)
    _modified(
        part, "flatness" if shape is Width else "straightness", ["judged"], (), part.pick(("RFS", "MMC"))
    )


def flat_form(part: Part) -> None:
    if part.chance(0.6):
        part.make("judged", Plane(length=part.between(20, 200), breadth=part.between(20, 80)), "form")
        part.call("flatness", ["judged"])
    else:
        _block(part)
        part.make("judged", Line(centre=(50, 20, 0), length=part.between(30, 90)), "form")
        part.call("straightness", ["judged"])


def round_form(part: Part) -> None:
    shape = part.pick((Cylinder, Cylinder, Cylinder, Circle, Sphere))
    part.make("judged", _of_size(part, shape), "form", SECTIONS)
    part.call("cylindricity" if shape is Cylinder and part.chance(0.5) else "circularity", ["judged"])


def face_orientation(part: Part) -> None:
    _block(part)
    kind, face = part.pick(
        (("parallelism", BOTTOM), ("perpendicularity", RIGHT), ("angularity", _ramp(part)))
    )
    part.make("judged", face)
    part.call(kind, ["judged"], ("A",) if face is BOTTOM else part.pick((("A",), ("A", "B"))))


def axis_orientation(part: Part) -> None:
    _block(part)
    bore = {"centre": (70, 30, -12), "size": part.between(6, 12), "side": "internal"}
    kind, feature, datums = part.pick((
        ("perpendicularity", _of_size(part, Cylinder), ("A",)),
        ("perpendicularity", _of_size(part, Width), ("A",)),
        ("parallelism", _of_size(part, Width), ("B",)),
        ("parallelism", Cylinder(z_axis=(1, 0, 0), x_axis=(0, 1, 0), length=60, **bore), ("A", "B")),
        ("angularity", Cylinder(length=20, **bore, **_sloping(part)), ("A", "B")),
    ))  # fmt: skip
    part.make("judged", feature)
    _modified(part, kind, ["judged"], datums, part.pick(MODIFIERS))


def position(part: Part) -> None:
    _block(part)
    shape = part.pick((Cylinder, Cylinder, Circle, Width, Slot))
    part.make("judged", _of_size(part, shape))
    across = {"direction": [0, 1, 0]} if shape is Slot else {}
    _modified(part, "position", ["judged"], ABC, part.pick(MODIFIERS), **across)


def _holes(part: Part, count: int) -> list[str]:
    names = [f"hole{index + 1}" for index in range(count)]
    for name, (x, y) in zip(names, ((20, 15), (80, 45), (80, 15), (20, 45)), strict=False):
        part.make(name, Cylinder(centre=(x, y, -8), z_axis=(0, 0, -1), length=16, size=8, side="internal"))
    return names


def pattern(part: Part) -> None:
    _block(part)
    datums = part.pick((ABC, ("A", "B"), ("A",), ("A", "D")))
    if "D" in datums:
        part.make("pilot", _of_size(part, Cylinder, (50, 30)), "datum")
    _modified(part, "position", _holes(part, part.pick((2, 3, 4))), datums, part.pick(MODIFIERS))


def datum_shift(part: Part) -> None:
    _block(part)
    part.make("pilot", _of_size(part, Cylinder, (50, 30)), "datum")
    part.support("size", ["pilot"])
    if part.chance(0.6):
        part.support("perpendicularity", ["pilot"], ("A",), part.pick(("RFS", "MMC")))
    _modified(part, "position", _holes(part, part.pick((1, 2, 4))), ("A", "D(M)"), part.pick(("RFS", "MMC")))


def coaxiality(part: Part) -> None:
    if part.chance(0.4):
        part.call("concentricity", ["judged"], _shaft(part, _collar(part)))
    else:
        datums = _shaft(part, _collar(part), SPARSE_RINGS)
        _modified(part, "coaxiality", ["judged"], datums, part.pick(("RFS", "RFS", "MMC")))


def symmetry(part: Part) -> None:
    part.make("top", Plane(centre=(50, 30, 0), length=LENGTH, breadth=BREADTH), "datum")
    sides = Width(
        centre=(50, 30, -12), z_axis=(0, 1, 0), length=LENGTH, breadth=HEIGHT, size=BREADTH, side="external"
    )
    part.make("sides", sides, "datum")
    part.make("judged", _of_size(part, Width))
    part.call("symmetry", ["judged"], part.pick((("W",), ("A", "W"))))


def runout(part: Part) -> None:
    judged = Disc(centre=(0, 0, 67), length=60, breadth=60) if part.chance(0.35) else _collar(part)
    kind = "circular-runout" if isinstance(judged, Circle) or part.chance(0.5) else "total-runout"
    part.call(kind, ["judged"], _shaft(part, judged))


def profile(part: Part) -> None:
    _block(part)
    curvatures = (1 / part.between(25, 80), part.pick((0, 1 / 60, -1 / 90)))
    crown = Crown(centre=(50, 30, 14), length=40, breadth=30, curvatures=curvatures)
    judged = part.pick((BOTTOM, _ramp(part), _of_size(part, Cylinder), crown, crown))
    part.make("judged", judged, rings=SECTIONS)
    if part.chance(0.7):
        part.call("surface-profile", ["judged"], ABC if judged is crown else part.pick((ABC, ("A",), ())))
    elif isinstance(judged, Cylinder):
        part.call("line-profile", ["judged"], part.pick((ABC, ())))
    else:
        part.call("line-profile", ["judged"], ABC, direction=[0, 1, 0])


def distance(part: Part) -> None:
    _block(part, "flat")  # the contract does not say how the second face's form counts
    if part.chance(0.5):
        part.make("judged", BOTTOM)
        part.call("distance", ["judged", "top"])
    else:
        part.make("judged", _of_size(part, Cylinder, (16, 30), "internal"))
        part.call("distance", ["judged", "left"], measure="minimum")


def angle(part: Part) -> None:
    _block(part)
    part.make("judged", part.pick((RIGHT, _ramp(part))))
    part.call("angle", ["judged", "top"])


def coordinate(part: Part) -> None:
    _block(part)
    part.make("judged", _of_size(part, part.pick((Cylinder, Circle, Sphere))))
    part.call("coordinate", ["judged"], ABC, direction=part.pick(([1, 0, 0], [0, 1, 0])))


# A family stands here once for each share of the seeds that it takes.
ROTA: tuple[Callable[[Part], None], ...] = (
    *(size, perfect_form, median_form, flat_form, round_form, face_orientation, axis_orientation, position),
    *(pattern, datum_shift, coaxiality, symmetry, runout, profile, distance, angle, coordinate),
    *(size, position, axis_orientation, runout, profile, position),
)


def family_of(seed: int) -> str:
    return ROTA[seed % len(ROTA)].__name__.replace("_", "-")


def draw(seed: int) -> Part:
    part = Part(seed)
    ROTA[seed % len(ROTA)](part)
    return part
