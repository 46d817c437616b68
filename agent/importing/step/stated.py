"""What a STEP file states, as it states it: lengths in mm, angles in degrees, places in the model's frame.

Words (kinds, modifiers, names of dimensions) are the file's own, in lower case, with `_` between their parts.
"""

from dataclasses import dataclass
from functools import cached_property

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Geometry:
    """Something named in place of a face: an edge of the solid, or construction geometry."""

    entity: int
    kind: str
    """`edge`, `point`, `line`, `circle`, `curve`, `plane`, `placement`, `sheet` (a face off the solid)."""
    points: tuple[Vector, ...] = ()
    """The ends of an edge or a line; else its origin or centre, or points of it."""
    direction: Vector | None = None
    """Along a line; normal to a circle or a plane; a placement's z."""
    x_axis: Vector | None = None
    diameter: float | None = None
    beside: tuple[int, ...] = ()
    """The model's faces that meet at an edge or a vertex."""
    centre: Vector | None = None
    """Of a circle, an edge that is an arc, or a sheet that is a disc."""


@dataclass(frozen=True)
class Aspect:
    """A portion of the part. Writers nest these as they like: a member may be a hole, or half of one."""

    entity: int
    name: str = ""
    kind: str = "shape_aspect"
    """Its entity's type, such as `composite_group_shape_aspect` (a pattern) or `centre_of_symmetry`."""
    own_faces: tuple[int, ...] = ()
    """Face numbers of the `Model`."""
    own_geometry: tuple[Geometry, ...] = ()
    members: tuple["Aspect", ...] = ()
    """Its parts; for an axis or a centre plane, what it is derived from."""
    is_whole_part: bool = False
    is_incomplete: bool = False
    """It or a member names a face that the model lacks, or something that cannot be read."""

    @cached_property
    def faces(self) -> tuple[int, ...]:
        """Its own and its members', in order, each once."""
        return tuple(dict.fromkeys(self.own_faces + tuple(f for each in self.members for f in each.faces)))

    @cached_property
    def geometry(self) -> tuple[Geometry, ...]:
        inner = tuple(item for each in self.members for item in each.geometry)
        return tuple(dict.fromkeys(self.own_geometry + inner))


@dataclass(frozen=True)
class DatumTarget:
    entity: int
    label: str
    """Such as `A1`."""
    shape: str
    """`point`, `line`, `rectangle`, `circle`, `circular_curve` or `area`."""
    on: Aspect
    """The faces that it lies on, or that are its area. The file may name none."""
    origin: Vector | None = None
    normal: Vector | None = None
    """The placement's z, which writers point either way."""
    x_axis: Vector | None = None
    length: float | None = None
    """Along `x_axis`."""
    width: float | None = None
    diameter: float | None = None
    movable: Vector | None = None
    """The direction in which a movable target moves."""


@dataclass(frozen=True)
class Datum:
    entity: int
    letter: str
    features: tuple[Aspect, ...] = ()
    targets: tuple[DatumTarget, ...] = ()
    is_ambiguous: bool = False
    """The file defines its letter several times, on faces that have nothing in common."""


@dataclass(frozen=True)
class DatumReference:
    letter: str
    modifiers: tuple[str, ...] = ()
    """Such as `maximum_material_requirement`, `translation`, `degree_of_freedom_constraint_x`."""
    values: tuple[tuple[str, float], ...] = ()
    """Modifiers that have a length: `circular_or_cylindrical`, `spherical`, `distance`, `projected`."""


Compartment = tuple[DatumReference, ...]
"""One box of a feature control frame: several references make a common datum."""


@dataclass(frozen=True)
class Tolerance:
    entity: int
    name: str
    kind: str
    """Its entity's type without `_tolerance`: `position`, `surface_profile`, `roundness`..."""
    value: float | None
    unit: str
    """In which the value was stated: `mm`, `in`, or another's name."""
    on: Aspect
    """For a tolerance attached to a size, the size's aspect; to a location, an aspect of its two ends."""
    dimension: int | None = None
    """The entity of the dimension that it is attached to."""
    datums: tuple[Compartment, ...] = ()
    modifiers: tuple[str, ...] = ()
    """Such as `maximum_material_requirement`, `free_state`, `tangent_plane`, `separate_requirement`."""
    zone: str = ""
    """Such as `cylindrical_or_circular`, `spherical`, `between_two_parallel_planes`, `non_uniform`."""
    zone_direction: Vector | None = None
    """Where the file orients the zone: the normal of the plane that it names."""
    zone_angle: float | None = None
    """Of a runout zone to the datum axis."""
    projected: float | None = None
    projected_from: Aspect | None = None
    unequal: float | None = None
    """The displacement as written: ASME's amount outside the material, or ISO's UZ."""
    per: tuple[float, ...] = ()
    """A unit length, or the two sides of a unit area; a circle's diameter twice."""
    per_shape: str = ""
    """`rectangular`, `square`, `circular`..., for a unit area."""
    maximum: float | None = None
    """The most that a bonus may raise it to."""
    all_around: bool = False
    all_over: bool = False
    between: bool = False
    composite_under: int | None = None
    """For a lower segment of a composite frame, the entity of the segment above it."""
    simultaneous_with: tuple[int, ...] = ()
    """Tolerances that the file ties to this one as one requirement."""
    view_normal: Vector | None = None
    """Normal to the plane in which it is drawn."""
    notes: tuple[str, ...] = ()
    """Text that stands with it."""
    unread: tuple[str, ...] = ()
    """What else it states, that no field holds. With any, it cannot be checked as meant."""
    flags: tuple[str, ...] = ()
    """What looks wrong in the file, as sentences for the person who must settle it."""


@dataclass(frozen=True)
class Dimension:
    entity: int
    name: str
    """The label of its annotation, if it has one."""
    kind: str
    """`size`, `location`, `angular_size` or `angular_location`."""
    measures: str
    """Such as `diameter`, `radius`, `spherical_diameter`, `thickness`, `linear_distance`, `angle`."""
    on: tuple[Aspect, ...]
    """One for a size; from and to for a location."""
    unit: str = "mm"
    """In which it was stated: `mm`, `in`, `deg`, `rad`, or another's name."""
    nominal: float | None = None
    deviations: tuple[float, float] | None = None
    """Lower and upper, as written, even where they are swapped."""
    limits: tuple[float | None, float | None] | None = None
    """Lower and upper, as written. MIN or MAX leaves the other None."""
    fit: str = ""
    """Such as `H7`."""
    is_basic: bool = False
    is_reference: bool = False
    is_directed: bool = False
    direction: Vector | None = None
    """Along which an oriented dimension is measured."""
    path: Aspect | None = None
    """Along which a curved dimension is measured."""
    modifiers: tuple[str, ...] = ()
    """Such as `statistical`, `controlled_radius`, `average`, `envelope_requirement`, `independency`."""
    view_normal: Vector | None = None
    notes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()

    @property
    def is_toleranced(self) -> bool:
        return bool(self.deviations or self.limits or self.fit)


Callout = Tolerance | Dimension


@dataclass(frozen=True)
class Unread:
    """A requirement, or several of a kind, that no coordinate measurement follows from."""

    entity: int
    name: str
    """Short, and fit for an id."""
    text: str
    """What the file says."""
    reason: str
    faces: tuple[int, ...] = ()
    kind: str = "note"
    """In words, such as `thread` or `flatness`."""
    is_waived: bool = False
    """It asks nothing of the part."""


@dataclass(frozen=True)
class Stated:
    part: str = ""
    revision: str = ""
    standard: str = ""
    """`asme`, `iso`, or nothing if the file does not say."""
    unit: str = "mm"
    """That of the drawing: `in` where its values are mostly in inches."""
    general_tolerance: str = ""
    """Such as `ISO 2768-m`."""
    datums: tuple[Datum, ...] = ()
    callouts: tuple[Callout, ...] = ()
    """In the drawing's order."""
    unread: tuple[Unread, ...] = ()
    elsewhere: int = 0
    """How many more callouts are on solids other than the chosen one."""

    @property
    def tolerances(self) -> tuple[Tolerance, ...]:
        return tuple(each for each in self.callouts if isinstance(each, Tolerance))

    @property
    def dimensions(self) -> tuple[Dimension, ...]:
        return tuple(each for each in self.callouts if isinstance(each, Dimension))
