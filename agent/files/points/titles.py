"""The words in a file that say what its numbers are: units, nominal or measured, and the kind of column."""

import re
from functools import lru_cache

from agent.files.points.table import PointFileError

IGNORED = "-"
FEATURE = "feature"
RADIUS = "probe_radius"
COORDINATES = ("x", "y", "z")
NORMAL = ("i", "j", "k")
POLAR = ("angle", "radius", "deviation")

UNIT_WORDS = {
    word: unit
    for unit, words in {
        "mm": "mm metric millimeter millimeters millimetre millimetres",
        "in": "in inch inches zoll imperial",
        "um": "um µm μm micron microns micrometer micrometers micrometre micrometres",
        "cm": "cm centimeter centimeters centimetre centimetres",
        "m": "m meter meters metre metres",
    }.items()
    for word in words.split()
}
OTHER_LENGTHS = {"ft", "feet", "foot", "mil", "mils", "thou", "nm", "km", "dm", "uin", "µin", "yd"}
RADIANS = {"rad", "radian", "radians"}
DEGREES = {"deg", "degree", "degrees", "grad", "°"}
MEASURED = {"measured", "meas", "actual", "actuals", "act", "actl", "ist", "istwert", "mess", "messwert"}
NOMINAL = {"nominal", "nominals", "nom", "noml", "theo", "theoretical", "soll", "sollwert", "target", "targ"}
DEVIATION = {"dev", "deviation", "deviations", "abw", "abweichung", "diff", "delta"}

# In order of preference, should a header have several.
_LABELS = ("feature", "element", "merkmal", "name", "label", "id")
_GROUPS = {"group", "gruppe", "object", "objekt", "surface", "feat", "contour", "kontur", "geometry"}
_FILLERS = {"coord", "coords", "coordinate", "koordinate", "pos", "position", "point", "points", "pt", "p"}
_FILLERS |= {"axis", "value", "wert", "location", "loc", "vertex"}
_OF_NORMAL = {"n", "normal", "normals", "vector", "vec"}
_POLAR_WORDS = {
    **dict.fromkeys(("angle", "ang", "theta", "phi", "θ", "φ", "winkel", "azimuth", "pa"), "angle"),
    **dict.fromkeys(("radius", "r", "rho", "pr"), "radius"),
    **dict.fromkeys((*DEVIATION, "dr", "δr", "deltar", "runout", "reading", "displacement"), "deviation"),
    **dict.fromkeys(("height", "höhe"), "z"),
}
_OF_PARAVIEW = {
    f"{array}:{component}": role
    for array, roles in (("points", COORDINATES), ("normals", NORMAL))
    for component, role in enumerate(roles)
}
_BRACKETED = re.compile(r"[\[(]\s*([^\])]*?)\s*[\])]")


def words_of(title: str) -> list[str]:
    title = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])", " ", title.replace('["]', " in"))
    return re.findall(r"[^\W_]+", title.lower())


@lru_cache(maxsize=1000)
def role_of(title: str) -> tuple[str, int]:
    """A title's role, and its rank among titles of that role: the lowest wins."""
    # The case of a title such as FeAtUrE says nothing about its words.
    for words in (words_of(title), words_of(title.lower())):
        words = [word for word in words if word not in UNIT_WORDS]
        for rank, label in enumerate(_LABELS):
            if "".join(words) in (label, f"{label}s", f"{label}name", f"{label}id"):
                return FEATURE, rank
        if "".join(words) in ("proberadius", "ballradius", "tipradius"):
            return RADIUS, 0
        if (role := _OF_PARAVIEW.get(":".join(words))) and ":" in title:
            return role, 1
        rank = 0 if MEASURED & set(words) else 1
        rest = "".join(sorted((w for w in words if w not in _FILLERS | MEASURED), key=len, reverse=True))
        if rest in COORDINATES + NORMAL:
            return rest, rank
        for axis, component in zip(COORDINATES, NORMAL, strict=True):
            if rest in {f"{word}{end}" for word in _OF_NORMAL for end in (axis, component)} | {f"{axis}n"}:
                return component, rank
            if rest.removeprefix(axis) in MEASURED - {rest} or rest.removesuffix(axis) in MEASURED - {rest}:
                return axis, 0
            if rest in {f"{word}{axis}" for word in _FILLERS} | {f"{axis}{word}" for word in _FILLERS}:
                return axis, rank
    bare = _BRACKETED.sub("", title)
    return role_of(bare) if bare != title and not _is_qualified(title) else (IGNORED, 0)


def polar_role_of(title: str) -> tuple[str, int]:
    """As `role_of`, in a table of angles and radii, where `R` is no colour and `Dev` no afterthought."""
    words = [word for word in words_of(title) if word not in UNIT_WORDS and word not in OTHER_LENGTHS]
    rest = "".join(w for w in words if w not in _FILLERS | MEASURED | RADIANS | DEGREES | {"radial", "polar"})
    if rest in _POLAR_WORDS:
        return _POLAR_WORDS[rest], 0 if MEASURED & set(words) else 1
    return ("angle", 2) if not rest and (DEGREES & set(words) or "°" in title) else role_of(title)


def is_group(title: str) -> bool:
    """Whether a column so titled may name the features."""
    return "".join(words_of(title)).removesuffix("name") in _GROUPS


def _is_qualified(title: str) -> bool:
    """`X (nominal)` is not the measured X, whereas `X (ft)` is, in units that are then refused."""
    return any(len(note) > 4 or note.lower() in NOMINAL | DEVIATION for note in _BRACKETED.findall(title))


def units_of_titles(titles: list[str]) -> str | None:
    found = set()
    for title in titles:
        words = [word for word in words_of(title) + words_of(title.lower()) if word in UNIT_WORDS]
        # In `X in mm`, the first of the two is a preposition.
        found |= {UNIT_WORDS[word] for word in words[-1:]}
        notes = [note for note in _BRACKETED.findall(title) if note and note.lower() not in MEASURED]
        if (notes and not words) or title.lower() in OTHER_LENGTHS:
            raise unknown_units(title)
    if len(found) > 1:
        raise PointFileError(f"its columns differ in units ({', '.join(sorted(found))}); convert them to one")
    return next(iter(found), None)


def unknown_units(stated: str) -> PointFileError:
    return PointFileError(f"the units of {stated!r} are unknown; export it in mm, in, um, cm or m")
