"""The units of a QIF file."""

import math
from collections import Counter

from agent.files.qif.elements import Element, NotCarriedError, numbers, text_of

_MM_BY_NAME = {
    name: size
    for size, names in {
        0.001: "um µm μm micron micrometer micrometre",
        1.0: "mm millimeter millimetre",
        10.0: "cm centimeter centimetre",
        25.4: "in inch inches",
        304.8: "ft foot feet",
        1000.0: "m meter metre",
    }.items()
    for name in names.split()
}
_DEGREES_BY_NAME = {"degree": 1.0, "deg": 1.0, "radian": math.degrees(1), "rad": math.degrees(1)}
_KNOWN = {"Linear": _MM_BY_NAME, "Angular": _DEGREES_BY_NAME}
_PER_SI_UNIT = {"Linear": 1000.0, "Angular": math.degrees(1)}
# Files of QIF 2 may state their units with the model alone.
_HOLDERS = (
    "FileUnits/PrimaryUnits",
    "Product/Header/Units",
    "Product/PartSet/Part/Header/Units",
    "FileUnits",
)


class Units:
    def __init__(self, root: Element, unstated_unit: str | None) -> None:
        self._root = root
        self._holders = [holder for path in _HOLDERS for holder in root.iterfind(path)]
        # Where it states no unit, QIF means SI.
        self._unstated = {"Linear": unstated_unit or "m", "Angular": "rad"}
        self._declared = {quantity: self._with_factors(quantity) for quantity in _KNOWN}

    def stated(self, quantity: str, *, pmi: bool = False) -> str:
        """The default unit's name, if any. `pmi` is for tolerances, which may have one of their own."""
        tags = [f"PMI{quantity}Unit"] * pmi + [f"{quantity}Unit"]
        names = (text_of(holder, f"{tag}/UnitName") for holder in self._holders for tag in tags)
        return next(filter(None, names), "")

    def size(self, quantity: str, name: str | None = None, *, pmi: bool = False) -> float:
        """In millimetres or degrees."""
        name = name or self.stated(quantity, pmi=pmi) or self._unstated[quantity]
        known, word = _KNOWN[quantity], name.lower()
        size = self._declared[quantity].get(name) or known.get(word) or known.get(word.removesuffix("s"))
        if size is None:
            raise NotCarriedError(f"the file does not define the unit {name[:50]!r}")
        return size

    def of_drawing(self) -> str:
        """`in` if most tolerances are in inches, whatever the model is in; else `mm`."""
        values = self._root.iterfind("Characteristics/CharacteristicDefinitions//*")
        used = Counter(e.get("linearUnit") for e in values if e.tag in ("ToleranceValue", "MaxValue"))
        usual = used.most_common(1)[0][0] if used else None
        return "in" if math.isclose(self.size("Linear", usual, pmi=True), 25.4) else "mm"

    def _with_factors(self, quantity: str) -> dict[str, float]:
        sizes: dict[str, float] = {}
        for unit in (*self._root.iterfind("FileUnits/*/*"), *(u for h in self._holders for u in h)):
            name, factor = text_of(unit, "UnitName"), unit.find("UnitConversion")
            if unit.tag.removeprefix("PMI") != f"{quantity}Unit" or factor is None:
                continue
            size = float(numbers(factor, "Factor")[0, 0]) * _PER_SI_UNIT[quantity]
            if not size > 0:
                raise NotCarriedError(f"the factor of the unit {name!r} is not positive")
            # A degree's factor is written to a few digits.
            exact = (each for each in _KNOWN[quantity].values() if math.isclose(size, each, rel_tol=1e-4))
            sizes.setdefault(name, next(exact, size))
        return sizes
