"""What each column means: from a header, from `--columns`, or from the values themselves."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.files.points.table import PointFileError
from metrology.geometry import Array

IGNORED = "-"
FEATURE = "feature"
RADIUS = "probe_radius"
COORDINATES = ("x", "y", "z")
NORMAL = ("i", "j", "k")
SAY_COLUMNS = "name each column with --columns, such as --columns feature,x,y,z,- (a dash skips one)"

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
# In order of preference, should a header have several.
_LABELS = ("feature", "element", "merkmal", "name", "label", "id")
_FILLERS = {"coord", "coords", "coordinate", "koordinate", "pos", "position", "point", "points", "pt", "p"}
_FILLERS |= {"axis", "value", "wert", "location", "loc", "vertex"}
_MEASURED = {"measured", "meas", "actual", "act", "ist", "istwert"}
_OF_NORMAL = {"n", "normal", "normals", "vector", "vec"}
_BRACKETED = re.compile(r"[\[(]\s*([^\])]*?)\s*[\])]")


@dataclass(frozen=True)
class Columns:
    roles: tuple[str, ...]
    units: str | None = None

    def find(self, *roles: str) -> list[int]:
        return [self.roles.index(role) for role in roles if role in self.roles]


def _words(title: str) -> list[str]:
    title = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])", " ", title.replace('["]', " in"))
    return re.findall(r"[^\W_]+", title.lower())


def _role(title: str) -> tuple[str, int]:
    """A title's role, and its rank among titles of that role: the lowest wins."""
    # The case of a title such as FeAtUrE says nothing about its words.
    for words in (_words(title), _words(title.lower())):
        words = [word for word in words if word not in UNIT_WORDS]
        for rank, label in enumerate(_LABELS):
            if "".join(words) in (label, f"{label}s", f"{label}name", f"{label}id"):
                return FEATURE, rank
        if "".join(words) in ("proberadius", "ballradius", "tipradius"):
            return RADIUS, 0
        rank = 0 if _MEASURED & set(words) else 1
        rest = "".join(sorted((w for w in words if w not in _FILLERS | _MEASURED), key=len, reverse=True))
        if rest in COORDINATES + NORMAL:
            return rest, rank
        for axis, component in zip(COORDINATES, NORMAL, strict=True):
            if rest in {f"{word}{end}" for word in _OF_NORMAL for end in (axis, component)} | {f"{axis}n"}:
                return component, rank
            if rest in {f"{word}{axis}" for word in _FILLERS} | {f"{axis}{word}" for word in _FILLERS}:
                return axis, rank
    bare = _BRACKETED.sub("", title)
    return _role(bare) if bare != title and not _is_qualified(title) else (IGNORED, 0)


def _is_qualified(title: str) -> bool:
    """`X (nominal)` is not the measured X, whereas `X (ft)` is, in units that are then refused."""
    return any(len(note) > 4 or note.lower() in ("nom", "dev", "soll") for note in _BRACKETED.findall(title))


def is_header(titles: Sequence[str]) -> bool:
    return len({_role(title)[0] for title in titles} & set(COORDINATES)) >= 2


def columns_from_header(titles: Sequence[str]) -> Columns:
    ranked = [_role(title) for title in titles]
    roles = []
    for role, rank in ranked:
        rivals = [other_rank for other, other_rank in ranked if other == role]
        if role != IGNORED and rivals.count(min(rivals)) > 1:
            raise PointFileError(f"several columns could be {role}; {SAY_COLUMNS}")
        roles.append(role if rank == min(rivals) else IGNORED)
    if "z" not in roles and IGNORED in roles:
        raise PointFileError(f"the header names no z column; {SAY_COLUMNS}")
    return _checked(Columns(tuple(roles), units_of_titles([titles[i] for i in _of(roles, COORDINATES)])))


def _of(roles: Sequence[str], wanted: Sequence[str]) -> list[int]:
    return [index for index, role in enumerate(roles) if role in wanted]


def units_of_titles(titles: Sequence[str]) -> str | None:
    found = set()
    for title in titles:
        words = [word for word in _words(title) + _words(title.lower()) if word in UNIT_WORDS]
        # In `X in mm`, the first of the two is a preposition.
        found |= {UNIT_WORDS[word] for word in words[-1:]}
        notes = [note for note in _BRACKETED.findall(title) if note and note.lower() not in _MEASURED]
        if notes and not words:
            raise PointFileError(f"the units of {title!r} are unknown; use mm, in, um, cm or m")
    if len(found) > 1:
        raise PointFileError(f"its columns differ in units ({', '.join(sorted(found))}); convert them to one")
    return next(iter(found), None)


def columns_from_option(text: str) -> Columns:
    titles = [
        title.strip() for title in re.split(r"[,;]" if re.search("[,;]", text) else r"\s+", text.strip())
    ]
    roles = tuple(_role(title)[0] for title in titles)
    for title, role in zip(titles, roles, strict=True):
        if role == IGNORED and title.lower() not in ("", "-", "_", "skip"):
            raise PointFileError(f"--columns: {title!r} is none of feature, x, y, z, i, j, k, {RADIUS} and -")
        if role != IGNORED and roles.count(role) > 1:
            raise PointFileError(f"--columns names {role} twice")
    return _checked(Columns(roles))


def _checked(columns: Columns) -> Columns:
    if len(columns.find("x", "y")) < 2:
        raise PointFileError(f"it needs columns for x and y at least; {SAY_COLUMNS}")
    if len(columns.find(*NORMAL)) < len(columns.find(*COORDINATES)):
        # A lone `i` counts the rows.
        return Columns(tuple(IGNORED if role in NORMAL else role for role in columns.roles), columns.units)
    return columns


def columns_from_values(values: Array, textual: Sequence[bool], *, ends_in_diameter: bool = False) -> Columns:
    """The meaning of a table with no header, from its first rows. `textual` marks the columns of names."""
    if sum(textual) > 1:
        raise PointFileError(f"it has no header and several columns of text; {SAY_COLUMNS}")
    numbers = values[:, np.logical_not(textual)]
    if ends_in_diameter and numbers.shape[1] in (3, 4, 6, 7):
        readings = [
            (*COORDINATES, *NORMAL[: numbers.shape[1] // 3 * 3 - 3], *[IGNORED] * (numbers.shape[1] % 3))
        ]
    else:
        readings = _readings(numbers)
    if len(readings) != 1:
        raise PointFileError(
            f"it has {numbers.shape[1]} columns of numbers and no header, so which are x, y and z is not "
            f"certain; {SAY_COLUMNS}"
        )
    roles = iter(readings[0])
    return Columns(tuple(FEATURE if is_text else next(roles) for is_text in textual))


def _readings(numbers: Array) -> list[tuple[str, ...]]:
    if numbers.shape[1] <= 3:
        return [COORDINATES[: numbers.shape[1]]] if numbers.shape[1] >= 2 else []
    readings = []
    if (after := _after_coordinates(numbers[:, 3:])) is not None and (
        len(after) % 3 == 0 or after[:3] == NORMAL or not _whole(numbers[:, 0])
    ):
        readings.append((*COORDINATES, *after))
    steps = np.diff(numbers[:, 0])
    counts_rows = (
        _whole(numbers[:, 0]) and np.all((steps == 1) | (numbers[1:, 0] == 1)) and np.any(steps == 1)
    )
    if counts_rows and (after := _after_coordinates(numbers[:, 4:])) is not None:
        readings.append((IGNORED, *COORDINATES, *after))
    return readings


def _after_coordinates(extra: Array, spare: bool = True) -> tuple[str, ...] | None:
    """Normals, colours, and at most one spare column (an intensity, a diameter); None if it is not those."""
    if extra.shape[1] == 0:
        return ()
    triple = extra[:, :3]
    if triple.shape[1] == 3:
        lengths = np.linalg.norm(triple, axis=1)
        if np.all((abs(lengths - 1) < 0.02) | (lengths == 0)) and np.any(lengths):
            rest = (IGNORED,) if extra.shape[1] == 4 else _after_coordinates(extra[:, 3:], spare)
            if rest is not None and "i" not in rest:
                return NORMAL + rest
        is_colour = triple.min() >= 0 and triple.max() <= (255 if _whole(triple) else 1)
        if is_colour and (rest := _after_coordinates(extra[:, 3:], spare)) is not None:
            return (IGNORED,) * 3 + rest
    if spare and (_whole(extra[:, 0]) or np.ptp(extra[:, 0]) == 0 or extra.shape[1] > 3):
        rest = _after_coordinates(extra[:, 1:], spare=False)
        return None if rest is None else (IGNORED, *rest)
    return None


def _whole(values: Array) -> bool:
    return bool(np.all(values == np.round(values)))
