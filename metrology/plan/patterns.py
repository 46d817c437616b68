"""A feature's `pattern`: one table that stands for a group of like features, NAME_1, NAME_2 and so on."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from metrology.plan.fields import Direction, PlanTable, Positive, Vector

MOST_MEMBERS = 1000

_Count = Annotated[int, Field(strict=True, ge=1, le=MOST_MEMBERS)]
_Degrees = Annotated[float, Field(strict=True, ge=-360, le=360)]

# By the key that chooses a kind of pattern: the keys that it needs, and those that it may have.
_KINDS = {
    "bolt_circle": ("count", "start angle"),
    "about": ("count", "axis start angle"),
    "step": ("count", "rows row_step"),
    "at": ("", ""),
}


class Pattern(PlanTable):
    """Give one of `bolt_circle`, `about`, `step` and `at`."""

    count: _Count | None = None
    """Members round the circle, or in each row."""
    bolt_circle: Positive | None = None
    """The diameter of a circle about the feature's `origin` and `axis`, on which the members lie."""
    about: Vector | None = None
    """A point of the axis about which the feature, as it is typed, is turned."""
    axis: Direction | None = None
    """That axis; Z by default."""
    start: _Degrees | None = None
    """The angle of the first member. On a bolt circle about Z it runs from X toward Y; about X, from Y toward
    Z; about Y, from Z toward X."""
    angle: _Degrees | None = None
    """From one member to the next. By default they are equally spaced."""
    step: Vector | None = None
    """From one member of a row to the next."""
    rows: _Count | None = None
    """Makes it a grid, numbered row by row."""
    row_step: Vector | None = None
    """From one row to the next."""
    at: Annotated[tuple[Vector, ...], Field(min_length=1, max_length=MOST_MEMBERS)] | None = None
    """How far each member lies from the feature as it is typed."""

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        given = [key for key, value in self if value is not None]
        kinds = [key for key in given if key in _KINDS]
        if len(kinds) != 1:
            raise ValueError("give one of `bolt_circle`, `about`, `step` and `at`")
        needs, takes = (keys.split() for keys in _KINDS[kinds[0]])
        if missing := [key for key in needs if key not in given]:
            raise ValueError(f"`{kinds[0]}` needs `{missing[0]}`; add it")
        if idle := [key for key in given if key not in (*kinds, *needs, *takes)]:
            raise ValueError(f"`{idle[0]}` does not go with `{kinds[0]}`; remove it")
        if (self.rows is None) != (self.row_step is None):
            raise ValueError("a grid needs both `rows` and `row_step`")
        if self.member_count > MOST_MEMBERS:
            raise ValueError(f"it has {self.member_count} members, and the most is {MOST_MEMBERS}")
        return self

    @property
    def member_count(self) -> int:
        return len(self.at) if self.at else (self.count or 1) * (self.rows or 1)
