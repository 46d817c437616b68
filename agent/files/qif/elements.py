"""QIF's XML, parsed safely, and the values that its elements hold."""

import base64
import json
import re
from typing import Any

import numpy as np
from lxml import etree

from agent.errors import BadInputError
from agent.files.text import decode, marked_encoding
from metrology.geometry import Array

NAMESPACE = "http://qifstandards.org/xsd/qif3"
OWN_KEYS = "cmm-agent"
"""The name of the QIF attribute that holds, as JSON, the plan's keys for which QIF has no place."""

Element = etree._Element

_LARGEST = 1e40  # whose powers are still finite


class NotCarriedError(Exception):
    """Why a part of the file has no place in a plan, in words for the plan's reader."""


def parse_xml(content: bytes, source: str) -> Element:
    """The root, with namespaces and comments stripped. No entity is expanded and nothing is fetched."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", content)
    # An editor that saves in another encoding leaves the declaration as it was.
    stated = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    text = decode(content, source, encoding=marked_encoding(content) or stated).lstrip()
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        huge_tree=True,
    )
    has_entities = BadInputError(f"{source}: it has XML entities, which are never read")
    if re.search(r"<!DOCTYPE[^>]*\[|<!ENTITY", text):
        raise has_entities
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise BadInputError(f"{source}: this is not whole XML: {error.msg}") from None
    for element in root.iter():
        if not isinstance(element.tag, str):
            raise has_entities
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "QIFDocument":
        raise BadInputError(f"{source}: this is not QIF: its root is {root.tag}, not QIFDocument")
    return root


def text_of(element: Element | None, path: str = ".") -> str:
    return "" if element is None else (element.findtext(path) or "").strip()


def is_true(element: Element, path: str) -> bool:
    return text_of(element, path) in ("true", "1")


def has_flag(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("true", "1")


def kind_of(element: Element) -> str:
    """`Plane` for a PlaneFeatureNominal, `Flatness` for a FlatnessCharacteristicItem."""
    return re.sub(r"(Feature|Characteristic)(Definition|Nominal|Item|Measurement)$", "", element.tag)


def in_words(tag: str) -> str:
    """`tangent plane` for TangentPlane."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", tag).lower()


def need(element: Element, path: str) -> Element:
    found = element.find(path)
    if found is None:
        raise NotCarriedError(f"the file's {element.tag} has no {path}")
    return found


def parse_numbers(text: str, what: str) -> Array:
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError as error:
        raise NotCarriedError(f"the file's {what} is not numbers: {error}") from None
    return _usable(values, what)


def _usable(values: Array, what: str) -> Array:
    if not values.size or not (np.abs(values) < _LARGEST).all():
        raise NotCarriedError(f"the file's {what} is empty or not finite")
    return values


def numbers(element: Element, path: str, width: int = 1) -> Array:
    """(n, width) values, written as text or in base64, as they stand in the file."""
    packed = next((e for p in (f"Binary{path}", f"{path}Binary") if (e := element.find(p)) is not None), None)
    try:
        if packed is None:
            return parse_numbers(text_of(need(element, path)), path).reshape(-1, width)
        size = int(packed.get("sizeElement", 8 * width))
        code = "u1" if size == 1 else "<f4" if size == 4 * width else "<f8"
        values = np.frombuffer(base64.b64decode(text_of(packed)), code)
        return _usable(values.astype(float), path).reshape(-1, width)
    except ValueError:
        raise NotCarriedError(f"the file's {path} does not hold whole groups of {width} numbers") from None


def direction(element: Element, path: str) -> Array:
    vector: Array = numbers(element, path, 3)[0]
    # Some exporters swap a location and its normal.
    if abs((length := float(np.linalg.norm(vector))) - 1) > 0.02:
        raise NotCarriedError(f"the file's {path} is not a unit vector")
    return vector / length


def own_keys(element: Element | None) -> dict[str, Any] | None:
    """None unless this program wrote the element."""
    found = None if element is None else element.find(f"Attributes/AttributeStr[@name='{OWN_KEYS}']")
    try:
        keys = None if found is None else json.loads(found.get("value", ""))
    except (ValueError, RecursionError):
        return None
    return keys if isinstance(keys, dict) else None
