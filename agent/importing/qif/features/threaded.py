"""Threads: their codes, and the cylinder of their crests."""

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, is_true, numbers, own_keys, text_of
from agent.importing.qif.features.curved import span
from agent.importing.qif.features.stated import Stated
from agent.importing.record import Keys
from metrology.plan import thread_of


def threaded(stated: Stated) -> Keys:
    origin, axis = stated.point("Axis/AxisPoint"), stated.direction("Axis/Direction")
    length = stated.length_if_given("Length")
    start, end = span(stated, origin, axis, (0.0, length) if length else None)
    stated.faces = []  # a model draws a thread at its minor, its major or its drill's diameter
    keys = {"type": "cylinder", "origin": origin + start * axis, "axis": axis, "length": end - start}
    if own := own_keys(stated.nominal):
        return keys | {key: own.get(key) for key in ("diameter", "thread", "pitch", "gauge")}
    side = text_of(stated.definition, "InternalExternal").lower()
    return keys | thread_keys(stated.document, thread_code(stated.document, stated.definition), side)


def thread_keys(document: Document, code: str, side: str) -> Keys:
    if (thread := thread_of(code)) is None:
        raise NotCarriedError(f"its thread {code} is not in the tables, so the touches cannot follow it")
    if thread.side not in (None, side):
        raise NotCarriedError(f"it is {side or 'of no side'}, but {code} is an {thread.side} thread")
    crests, mm = thread.major if side == "external" else thread.minor, document.mm_per_unit
    return {"diameter": crests / mm, "thread": code, "pitch": thread.pitch / mm, "gauge": f"{code} thread"}


def thread_code(document: Document, definition: Element) -> str:
    """As a drawing writes it."""
    specification = document.follow(definition, "ThreadSpecificationId")
    if specification.find("TextSpecification") is not None:
        return text_of(specification, "TextSpecification")[:150]
    series, major = text_of(specification, "ThreadSeries/*"), document.length(specification, "Diameter")
    if specification.tag != "SingleLeadSpecification":
        return f"{series[:50]} {major:g}, of several leads"
    tags = ("ThreadToleranceClass", "CrestDiameterToleranceClass")
    classes = "".join(dict.fromkeys(_class(text_of(specification, f"{tag}/*")) for tag in tags))
    ending = f"-{classes}" * bool(classes) + "-LH" * is_true(specification, "LeftHanded")
    major, density = major * document.mm_per_unit, float(numbers(specification, "ThreadDensity")[0, 0])
    if not density > 0:
        raise NotCarriedError("its thread has no pitch")
    # Threads to the unit of length: the series' own unit, or the file's.
    units = (1.0 if series == "M" else 25.4, document.scale * document.mm_per_unit)
    codes = [(_size(series, major, mm / density) + ending)[:150] for mm in units]
    return next(filter(thread_of, codes), codes[0])


def _size(series: str, major: float, pitch: float) -> str:
    if series == "M":
        return f"M{round(major, 2):g}x{round(pitch, 2):g}"
    return f"{major / 25.4:.4f}-{round(25.4 / pitch, 1):g} {series}"


def _class(name: str) -> str:
    """QIF writes 6g as EXT_6G."""
    if name in ("INT", "EXT", "UNDEFINED"):
        return ""
    return name.removeprefix("EXT_").lower() if name.startswith("EXT_") else name
