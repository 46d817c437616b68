"""Building QIF elements."""

import itertools
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
from lxml import etree

from agent.files.qif.elements import NAMESPACE, OWN_KEYS, Element
from agent.reports.exports.figures import decimal, xml_text

# Validators need only keep 18 digits of an xs:decimal.
_PLACES = 12

Children = list[Element | None]


def node(tag: str, *children: Element | None, **attributes: object) -> Element:
    element = etree.Element(f"{{{NAMESPACE}}}{tag}", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    element.extend(child for child in children if child is not None)
    for name, value in attributes.items():
        element.set(name, xml_text(str(value)))
    return element


def leaf(tag: str, value: Any, **attributes: object) -> Element | None:
    """An element that holds a flag, text, a number or an array; nothing for None."""
    if value is None:
        return None
    element = node(tag, **attributes)
    if isinstance(value, bool):
        element.text = str(value).lower()
    elif isinstance(value, str):
        element.text = xml_text(value)
    elif isinstance(value, int | float):
        element.text = decimal(value, _PLACES)
    else:
        rows = np.atleast_2d(np.asarray(value, dtype=float)).tolist()
        element.text = "\n".join(" ".join(map(repr, row)) for row in rows)
    return element


def counted(tag: str, children: Iterable[Element | None]) -> Element | None:
    """A list with its count; nothing if it is empty, as the schema demands."""
    present = [child for child in children if child is not None]
    return node(tag, *present, n=len(present)) if present else None


def references(tag: str, ids: Iterable[int]) -> Element | None:
    return counted(tag, (leaf("Id", number) for number in ids))


def own_attribute(keys: dict[str, Any]) -> Element | None:
    return counted("Attributes", [node("AttributeStr", name=OWN_KEYS, value=json.dumps(keys))])


class Ids:
    """Hands out the document's ids: the same one for the same key."""

    def __init__(self) -> None:
        self._next = itertools.count(1)
        self._given: dict[tuple[object, ...], int] = {}

    def __call__(self, *key: object) -> int:
        if key not in self._given:
            self._given[key] = next(self._next)
        return self._given[key]

    @property
    def highest(self) -> int:
        return len(self._given)
