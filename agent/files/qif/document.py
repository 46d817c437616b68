"""A QIF file with its references and units resolved."""

import re
from collections.abc import Iterator
from pathlib import Path

from agent.errors import BadInputError
from agent.files.names import unique_name
from agent.files.qif.elements import (
    Element,
    NotCarriedError,
    direction,
    in_words,
    kind_of,
    need,
    numbers,
    parse_numbers,
    parse_xml,
    text_of,
)
from agent.files.qif.units import Units
from agent.files.qif.version_2 import upgrade
from metrology.geometry import Array


class Document:
    """Lengths come out in `units`, and angles in degrees."""

    def __init__(self, content: bytes, path: Path, unstated_unit: str | None = None) -> None:
        self.path = path
        self.root = parse_xml(content, str(path))
        upgrade(self.root)
        self._by_id = {key: e for e in self.root.iter("*") if (key := e.get("id"))}
        try:
            self._units = Units(self.root, unstated_unit)
            self.units = self._units.of_drawing()
            self.mm_per_unit = 25.4 if self.units == "in" else 1.0
            self.scale = self._units.size("Linear") / self.mm_per_unit
            """From the file's measured points to `units`."""
            coefficient = text_of(self.root, "Product/Header/ScaleCoefficient") or "1"
            self.magnification = float(parse_numbers(coefficient, "ScaleCoefficient")[0])
            """How many times their true size the model and the features are stored."""
            if not self.magnification > 0:
                raise NotCarriedError("its ScaleCoefficient is not positive")
        except NotCarriedError as error:
            raise BadInputError(f"{path}: its units cannot be read: {error}") from None

    def all(self, *paths: str) -> Iterator[Element]:
        for path in paths:
            yield from self.root.iterfind(path)

    def lookup(self, reference: Element | None) -> Element | None:
        """What a reference points to; None if it is missing or in another file."""
        if reference is None or reference.get("xId"):
            return None
        return self._by_id.get(text_of(reference))

    def follow(self, element: Element, path: str) -> Element:
        reference = need(element, path)
        if (target := self.lookup(reference)) is None:
            where = "another file" if reference.get("xId") else "nothing in the file"
            raise NotCarriedError(f"its {reference.tag} {text_of(reference)} points to {where}")
        return target

    def follow_all(self, element: Element, path: str) -> list[Element]:
        for listed in element.iterfind(path):
            count = (listed.get("n") or listed.get("N") or "").strip()[:12]
            if count.isdecimal() and int(count) > len(listed):
                raise NotCarriedError(f"its {path} counts {count} and lists only {len(listed)}")
        return [self.follow(reference, ".") for reference in element.iterfind(f"{path}/*")]

    def states_unit(self, quantity: str) -> bool:
        return bool(self._units.stated(quantity))

    def unit_length(self, name: str | None) -> float:
        """One of this unit, or of the file's own, in `units`."""
        return self._units.size("Linear", name) / self.mm_per_unit

    def points(self, element: Element, path: str, *, pmi: bool = False, width: int = 3) -> Array:
        holder = element.find(path)
        size = self._units.size("Linear", None if holder is None else holder.get("linearUnit"), pmi=pmi)
        if next(element.iterancestors("Features", "FeatureZones", "Product"), None) is not None:
            size /= self.magnification
        return numbers(element, path, width) * (size / self.mm_per_unit)

    def point(self, element: Element, path: str) -> Array:
        first: Array = self.points(element, path)[0]
        return first

    def length(self, element: Element, path: str, *, pmi: bool = False) -> float:
        """`pmi` is for a characteristic's values, whose default unit may differ from the geometry's."""
        return float(self.points(element, path, pmi=pmi, width=1)[0, 0])

    def in_rectangle(self, rectangle: Element, shares: Array) -> Array:
        """Points from (0, 0) at its corner to (1, 1) at the opposite one."""
        sides = [
            direction(rectangle, f"{n}Direction") * self.length(rectangle, n) for n in ("Length", "Width")
        ]
        points: Array = self.point(rectangle, "CornerPoint") + shares @ sides
        return points

    def angles(self, element: Element, path: str, *, pmi: bool = False) -> Array:
        size = self._units.size("Angular", need(element, path).get("angularUnit"), pmi=pmi)
        return numbers(element, path)[:, 0] * size

    def feature_names(self) -> dict[Element, str]:
        """A name for each feature item, and for each nominal that has no item."""
        items = list(self.all("Features/FeatureItems/*"))
        with_items = {self.lookup(item.find("FeatureNominalId")) for item in items}
        names: dict[Element, str] = {}
        taken: set[str] = set()
        for element in items + [n for n in self.all("Features/FeatureNominals/*") if n not in with_items]:
            name = text_of(element, "FeatureName") or text_of(element, "Name")
            if not name or re.fullmatch(r"Nominal \d+", name):
                name = f"{in_words(kind_of(element)).replace(' ', '_')}_{element.get('id')}"
            names[element] = unique_name(name, taken)
        return names
