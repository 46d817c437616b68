"""What each column means: from a header, from `--columns`, or from the values themselves."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agent.files.points.doubts import counts_rows
from agent.files.points.table import PointFileError
from agent.files.points.titles import (
    COORDINATES,
    DEGREES,
    FEATURE,
    IGNORED,
    NORMAL,
    POLAR,
    RADIANS,
    RADIUS,
    polar_role_of,
    role_of,
    units_of_titles,
    words_of,
)
from metrology.geometry import Array
from metrology.plan import MM_PER_UNIT

MOST_COLUMNS = 40


class UnclearColumnsError(PointFileError):
    """Whoever knows the rows adds the `--columns` that would fit them."""


@dataclass(frozen=True)
class Columns:
    roles: tuple[str, ...]
    units: str | None = None
    in_radians: bool | None = None
    height_units: str | None = None
    """Of z, which a profiler or a roundness tester may give in units of its own."""

    def with_even_units(self, points: Array) -> Array:
        if not self.units or self.height_units in (None, self.units):
            return points
        return points * [1, 1, MM_PER_UNIT[self.height_units] / MM_PER_UNIT[self.units]]

    def find(self, *roles: str) -> list[int]:
        return [self.roles.index(role) for role in roles if role in self.roles]

    def titled(self, titles: Sequence[str]) -> "Columns":
        """With the units that a header or a row of units gives, where none are known yet."""

        def units(*roles: str) -> str | None:
            return units_of_titles([titles[index] for index in self.find(*roles) if index < len(titles)])

        if "angle" not in self.roles:
            heights = self.height_units or units("z")
            return replace(self, units=self.units or units("x", "y") or heights, height_units=heights)
        angle = "".join(titles[self.roles.index("angle") :][:1])
        words = {*words_of(angle), *angle}
        stated = bool(words & RADIANS) if words & (RADIANS | DEGREES) else None
        return Columns(
            self.roles,
            self.units or units("radius", "deviation"),
            stated if self.in_radians is None else self.in_radians,
            self.height_units or units("z"),
        )


def is_header(titles: Sequence[str]) -> bool:
    return len({role_of(title)[0] for title in titles} & set(COORDINATES)) >= 2 or _is_polar(titles)


def _is_polar(titles: Sequence[str]) -> bool:
    roles = {polar_role_of(title)[0] for title in titles}
    return "angle" in roles and not roles.isdisjoint(POLAR[1:]) and not {"x", "y"} <= roles


def columns_from_header(titles: Sequence[str]) -> Columns:
    polar = _is_polar(titles)
    ranked = [(polar_role_of if polar else role_of)(title) for title in titles]
    roles = []
    for role, rank in ranked:
        rivals = [other_rank for other, other_rank in ranked if other == role]
        if role != IGNORED and rivals.count(min(rivals)) > 1:
            raise UnclearColumnsError(f"several columns could be {role}")
        is_spare = role == "deviation" and any(other == "radius" for other, _ in ranked)
        roles.append(role if rank == min(rivals) and not is_spare else IGNORED)
    if "z" not in roles and IGNORED in roles and not polar and not _only_counts(titles, roles):
        raise UnclearColumnsError("the header names no z column")
    return _checked(Columns(tuple(roles))).titled(titles)


def _only_counts(titles: Sequence[str], roles: Sequence[str]) -> bool:
    others = ["".join(words_of(title)) for title, role in zip(titles, roles, strict=True) if role == IGNORED]
    return all(re.fullmatch("(?:point|pt|punkt)?(?:no?|nr|num|number|index|idx)?", word) for word in others)


def columns_from_option(text: str) -> Columns:
    titles = [
        title.strip() for title in re.split(r"[,;]" if re.search("[,;]", text) else r"\s+", text.strip())
    ]
    roles = tuple((polar_role_of if _is_polar(titles) else role_of)(title)[0] for title in titles)
    for title, role in zip(titles, roles, strict=True):
        if role == IGNORED and title.lower() not in ("", "-", "_", "skip"):
            raise PointFileError(
                f"--columns: {title!r} is none of feature, x, y, z, i, j, k, {RADIUS} and -, "
                "nor angle with radius or deviation"
            )
        if role != IGNORED and roles.count(role) > 1:
            raise PointFileError(f"--columns names {role} twice")
    return _checked(Columns(roles)).titled(titles)


def _checked(columns: Columns) -> Columns:
    if len(columns.find("x", "y")) < 2 and "angle" not in columns.roles:
        raise UnclearColumnsError("it needs columns for x and y at least")
    if len(columns.find(*NORMAL)) < max(2, len(columns.find(*COORDINATES))) or "angle" in columns.roles:
        # A lone `i` counts the rows.
        return Columns(tuple(IGNORED if role in NORMAL else role for role in columns.roles), columns.units)
    return columns


def say_columns(is_numeric: Sequence[bool], is_unlikely: Sequence[bool]) -> str:
    """The advice for a table of such columns, with an example that fits it."""
    numeric = [index for index, flag in enumerate(is_numeric) if flag]
    likely = [index for index in numeric if not is_unlikely[index]]
    chosen = dict(zip(likely if len(likely) >= 3 else numeric[-3:], COORDINATES, strict=False))
    example = ",".join(chosen.get(index, IGNORED) for index in range(len(is_numeric)))
    return f"name each column with --columns, such as --columns {example} (a dash skips one)"


def columns_from_values(values: Array, textual: Sequence[bool], *, ends_in_diameter: bool = False) -> Columns:
    """The meaning of a table with no header, from its first rows. `textual` marks the columns of names."""
    numbers = values[:, np.logical_not(textual)]
    _refuse_angles(numbers)
    if ends_in_diameter and numbers.shape[1] in (3, 4, 6, 7):
        readings = [
            (*COORDINATES, *NORMAL[: numbers.shape[1] // 3 * 3 - 3], *[IGNORED] * (numbers.shape[1] % 3))
        ]
    else:
        readings = _readings(numbers)
    if len(readings) != 1:
        raise UnclearColumnsError(
            f"it has {numbers.shape[1]} columns of numbers and no header, so x, y and z are not certain"
        )
    roles = iter(readings[0])
    name = FEATURE if sum(textual) == 1 else IGNORED
    return Columns(tuple(name if is_text else next(roles) for is_text in textual))


def _refuse_angles(numbers: Array) -> None:
    width = numbers.shape[1]
    if width in (2, 3) and _is_one_turn(numbers):
        place, pattern = "first", "angle,{}" + ",z" * (width - 2)
    elif width == 2 and _is_one_turn(numbers[:, ::-1]):
        place, pattern = "second", "{},angle"
    elif width == 3 and counts_rows(numbers[:, 0]) and _is_one_turn(numbers[:, 1:]):
        place, pattern = "second", "-,angle,{}"
    else:
        return
    plain = pattern.replace("angle", "{}").format("x", "y")
    raise PointFileError(
        f"its {place} column goes once round, as angles do; {say_polar(pattern)}, or --columns {plain}"
    )


def say_polar(pattern: str) -> str:
    """`pattern` lists the columns, with braces for the one that is read against the angle."""
    return (
        f"give --columns {pattern.format('radius')}, or --columns {pattern.format('deviation')} "
        "with --base-radius"
    )


def _is_one_turn(numbers: Array) -> bool:
    """From the first rows and the last: even steps that end at a whole turn, beside no x or y."""
    first = numbers[:, 0]
    if len(first) < 8 or np.ptp(numbers[:, 2:].ravel() if numbers.shape[1] > 2 else 0):
        return False
    step = first[1] - first[0]
    if step <= 0 or not np.allclose(np.diff(first[:8]), step, rtol=0.02) or not 0 <= first[0] <= step:
        return False
    ends = first[-1] + np.array([0, step])
    return bool(np.abs(ends[:, None] - [360, 2 * np.pi]).min() < step / 50)


def _readings(numbers: Array) -> list[tuple[str, ...]]:
    if numbers.shape[1] <= 3:
        return [COORDINATES[: numbers.shape[1]]] if numbers.shape[1] >= 2 else []
    if numbers.shape[1] > MOST_COLUMNS:
        return []
    readings = []
    if (after := _after_coordinates(numbers[:, 3:])) is not None and (
        len(after) % 3 == 0 or after[:3] == NORMAL or not _whole(numbers[:, 0])
    ):
        readings.append((*COORDINATES, *after))
    if counts_rows(numbers[:, 0]) and (after := _after_coordinates(numbers[:, 4:])) is not None:
        readings.append((IGNORED, *COORDINATES, *after))
    return readings


def _after_coordinates(extra: Array, spare: bool = True) -> tuple[str, ...] | None:
    """Normals, colours, and at most one spare column (an intensity, a diameter); None if it is not those."""
    if extra.shape[1] == 0:
        return ()
    triple = extra[:, :3]
    if triple.shape[1] == 3:
        lengths = np.linalg.norm(triple.clip(-2, 2), axis=1)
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
