"""Adds AP242's semantic PMI to a solid from `solids`, entity by entity.

drawing = Drawing.of(part, tmp_path / "part.stp")
a = drawing.datum("A", drawing.on((5, 5, 0)))
drawing.tolerance("POSITION", 0.2, drawing.on((24, 15, 5)), a, modifiers=["MAXIMUM_MATERIAL_REQUIREMENT"])
drawing.save()

Each method returns its entity as "#12", for use in `add` and in the others.
"""

import copy
import re
from pathlib import Path

from tests.support import solids


def listed(items):
    return f"({','.join(items)})"


def read_in_this_process(monkeypatch):
    """Spares each STEP file the start of the kernel's own process."""
    solids.kernel()
    from agent.files.models import step
    from agent.files.models.kernel.converting import converted

    def from_kernel(text, solid, meanwhile, folder):
        step.require_whole(text)
        (given := Path(folder) / step.GIVEN).write_bytes(text.replace(b";", b";\n"))
        return converted(given, solid)[0]

    monkeypatch.setattr(step, "_from_kernel", from_kernel)


class Drawing:
    def __init__(self, part, path):
        self.part, self.path, self._text, self._added = part, path, path.read_text(), []
        self._last = max(map(int, re.findall(r"#(\d+) =", self._text)))
        self._faces = re.findall(r"(#\d+) = ADVANCED_FACE", self._text)
        self.shape = re.search(r"(#\d+) = PRODUCT_DEFINITION_SHAPE", self._text)[1]
        self.representation, self.context = re.search(
            r"(#\d+) = (?:ADVANCED_BREP_)?SHAPE_REPRESENTATION\([^;]*?(#\d+)\s*\);", self._text
        ).groups()
        mm = self.add("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.))")
        rad = self.add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))")
        self._units = {
            "mm": mm,
            "rad": rad,
            "m": self.add("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT($,.METRE.))"),
        }
        for name, size, base, kind in (
            ("in", 25.4, "mm", "LENGTH"),
            ("deg", 0.0174532925, "rad", "PLANE_ANGLE"),
        ):
            factor = self.measure(size, base)
            self._units[name] = self.add(
                f"(CONVERSION_BASED_UNIT('{name}',{factor}) {kind}_UNIT() NAMED_UNIT(*))"
            )

    @classmethod
    def of(cls, part, path, unit="MM"):
        return cls(part, part.save(path, unit=unit))

    def copy(self, path=None):
        other = copy.copy(self)
        other._added, other.path = list(self._added), path or self.path
        return other

    @property
    def text(self):
        before, end, after = self._text.rpartition("ENDSEC;")
        return before + "".join(self._added) + end + after

    def save(self):
        self.path.write_text(self.text, encoding="utf-8")
        return self.path

    def add(self, entity):
        """SELF stands for its own number."""
        self._last += 1
        self._added.append(f"#{self._last} = {entity.replace('SELF', f'#{self._last}')};\n")
        return f"#{self._last}"

    def face(self, point):
        """The one nearest the point. The kernel writes faces in the order in which it walks them."""
        ocp = solids.kernel()
        vertex = ocp.BRepBuilderAPI.BRepBuilderAPI_MakeVertex(ocp.gp.gp_Pnt(*point)).Vertex()
        gaps = [
            ocp.BRepExtrema.BRepExtrema_DistShapeShape(vertex, f).Value() for f in self.part.parts("FACE")
        ]
        return self._faces[gaps.index(min(gaps)) % len(self._faces)]

    def aspect(self, *items, kind="SHAPE_ASPECT", rest="", description=""):
        aspect = self.add(f"{kind}('','{description}',{self.shape},.T.{rest})")
        for item in items:
            self.add(f"GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},{self.representation},{item})")
        return aspect

    def on(self, *points, **options):
        """An aspect of the faces at these points."""
        return self.aspect(*map(self.face, points), **options)

    def group(self, *members, kind="COMPOSITE_GROUP_SHAPE_ASPECT"):
        group = self.aspect(kind=kind)
        for member in members:
            self.relate(group, member)
        return group

    def relate(self, relating, related, name="", kind="SHAPE_ASPECT_RELATIONSHIP"):
        return self.add(f"{kind}('{name}','',{relating},{related})")

    def measure(self, value, unit="mm", name=None, qualifiers=()):
        kind = "PLANE_ANGLE" if unit in ("deg", "rad") else "LENGTH"
        given = f"MEASURE_WITH_UNIT({kind}_MEASURE({float(value):.12E}),{self._units[unit]})"
        if name is None:
            return self.add(f"{kind}_{given}")
        qualified = f"QUALIFIED_REPRESENTATION_ITEM({listed(qualifiers)})" if qualifiers else ""
        return self.add(f"(MEASURE_REPRESENTATION_ITEM() {given} {qualified} REPRESENTATION_ITEM('{name}'))")

    def placement(self, origin, z=(0, 0, 1), x=(1, 0, 0)):
        kinds = zip(("CARTESIAN_POINT", "DIRECTION", "DIRECTION"), (origin, z, x), strict=True)
        parts = [self.add(f"{kind}('',{listed(f'{v:f}' for v in values)})") for kind, values in kinds]
        return self.add(f"AXIS2_PLACEMENT_3D('orientation',{','.join(parts)})")

    def datum(self, letter, *features):
        datum = self.aspect(kind="DATUM", rest=f",'{letter}'")
        for feature in features:
            self.relate(feature, datum)
        return datum

    def target(self, number, shape, placement, unit="mm", **sizes):
        target = self.aspect(kind="PLACED_DATUM_TARGET_FEATURE", description=shape, rest=f",'{number}'")
        items = [placement, *(self.measure(size, unit, f"target {name}") for name, size in sizes.items())]
        given = self.add(f"SHAPE_REPRESENTATION_WITH_PARAMETERS('',{listed(items)},{self.context})")
        definition = self.add(f"PROPERTY_DEFINITION('','',{target})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({definition},{given})")
        return target

    def box(self, base, *modifiers, kind="DATUM_REFERENCE_COMPARTMENT"):
        """A compartment of a frame. A list of datums is a common datum."""
        if isinstance(base, list):
            elements = [self.box(each, kind="DATUM_REFERENCE_ELEMENT") for each in base]
            base = f"COMMON_DATUM_LIST({listed(elements)})"
        words = [each if "#" in each else f"SIMPLE_DATUM_REFERENCE_MODIFIER(.{each}.)" for each in modifiers]
        return self.aspect(kind=kind, rest=f",{base},{listed(words) if words else '$'}")

    def tolerance(self, kind, value, on, *datums, unit="mm", modifiers=(), zone=None, parts=(), name=""):
        """A datum with modifiers is a tuple: the arguments of `box`."""
        own = [f"GEOMETRIC_TOLERANCE('{name}','',{self.measure(value, unit)},{on})", f"{kind}_TOLERANCE()"]
        if datums:
            boxes = [self.box(*each) if isinstance(each, tuple) else self.box(each) for each in datums]
            system = self.aspect(kind="DATUM_SYSTEM", rest=f",{listed(boxes)}")
            own.append(f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({system}))")
        if modifiers:
            own.append(f"GEOMETRIC_TOLERANCE_WITH_MODIFIERS({listed(f'.{each}.' for each in modifiers)})")
        tolerance = self.add(f"({' '.join(sorted([*own, *parts]))})")
        if zone:
            self.zone(tolerance, zone)
        return tolerance

    def zone(self, tolerance, form="cylindrical or circular"):
        form = self.add(f"TOLERANCE_ZONE_FORM('{form}')")
        return self.aspect(kind="TOLERANCE_ZONE", rest=f",({tolerance}),{form}")

    def size(self, on, nominal, *deviations, measures="diameter", **options):
        return self.valued(self.add(f"DIMENSIONAL_SIZE({on},'{measures}')"), nominal, *deviations, **options)

    def distance(self, first, second, nominal, *deviations, **options):
        dimension = self.relate(first, second, "linear distance", "DIMENSIONAL_LOCATION")
        return self.valued(dimension, nominal, *deviations, **options)

    def valued(self, dimension, nominal, *deviations, unit="mm", items=(), qualifiers=(), name=""):
        items = [self.measure(nominal, unit, "nominal value", qualifiers), *items]
        given = self.add(f"SHAPE_DIMENSION_REPRESENTATION('{name}',{listed(items)},{self.context})")
        self.add(f"DIMENSIONAL_CHARACTERISTIC_REPRESENTATION({dimension},{given})")
        if deviations:
            limits = self.add(f"TOLERANCE_VALUE{listed(self.measure(each, unit) for each in deviations)}")
            self.add(f"PLUS_MINUS_TOLERANCE({limits},{dimension})")
        return dimension

    def words(self, text, name=""):
        return self.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('{name}','{text}')")

    def note(self, text, on=None, name="semantic text"):
        definition = self.add(f"PROPERTY_DEFINITION('{name}','',{on or self.shape})")
        given = self.add(f"REPRESENTATION('',({self.words(text)}),{self.context})")
        self.add(f"PROPERTY_DEFINITION_REPRESENTATION({definition},{given})")
        return definition

    def picture(self, name, *shows, kind="note"):
        lines = self.add(f"TESSELLATED_GEOMETRIC_SET('{kind}',())")
        drawn = self.add(f"TESSELLATED_ANNOTATION_OCCURRENCE('{name}',(),{lines})")
        callout = self.add(f"DRAUGHTING_CALLOUT('{name}',({drawn}))")
        for each in shows:
            self.add(f"DRAUGHTING_MODEL_ITEM_ASSOCIATION('','',{each},{self.representation},{callout})")
        return callout
