"""The part's name and revision, and the standards that the file names."""

import re
from collections.abc import Iterable

from agent.importing.step.exchange import Entity, Exchange

_ASME = re.compile(r"Y ?14\.(?:5|41)", re.IGNORECASE)
_ISO = re.compile(r"ISO[ _-]?(?:1101|8015|16792|14405|5459|2768|22081)", re.IGNORECASE)
_GENERAL = re.compile(r"ISO[ _-]?2768(?:-1)?[ _:-]*+([fmcv])(?=[HKL]?\b|[HKL]?-?E\b)", re.IGNORECASE)
_NO_NAME = re.compile(
    r"\W*|none|any|unknown|not specified|last_version|open cascade step translator.*", re.IGNORECASE
)


def part_of(file: Exchange, solid: int) -> tuple[str, str]:
    """The name and revision of the product that has this solid."""
    formation = _definition_of(file, solid).one("formation")
    product = formation.one("product")
    return _first_name(product.text("id"), product.text("name")), _first_name(
        formation.text("id"), _revision(file)
    )


def standard_of(file: Exchange, texts: Iterable[str]) -> str:
    """An ASME drawing may cite ISO for its general tolerances, so that decides last."""
    cited = [each.text(field) for each in file.all("PRODUCT", "DOCUMENT") for field in ("id", "name")]
    text = " ".join([*texts, *cited])
    if _ASME.search(text):
        return "asme"
    return "iso" if _ISO.search(text) else ""


def general_tolerance_of(texts: Iterable[str]) -> str:
    classes = {found.lower() for text in texts for found in _GENERAL.findall(text)}
    return f"ISO 2768-{classes.pop()}" if len(classes) == 1 else ""


def _definition_of(file: Exchange, solid: int) -> Entity:
    holders = [
        each for each in file.all("SHAPE_REPRESENTATION", *_WITH_SOLIDS) if solid in each.numbers("items")
    ]
    for holder in list(holders):
        for near, far in (("first", "second"), ("second", "first")):
            holders += [link.one(far) for link in holder.named_by("SHAPE_REPRESENTATION_RELATIONSHIP", near)]
    links = (
        link
        for each in holders
        for link in each.named_by("SHAPE_DEFINITION_REPRESENTATION", "representation")
    )
    found = (link.one("definition").one("definition") for link in links)
    only = list(file.all("PRODUCT_DEFINITION"))
    return next((each for each in found if each.is_a("PRODUCT_DEFINITION")), only[0] if only else file[0])


_WITH_SOLIDS = (
    "ADVANCED_BREP_SHAPE_REPRESENTATION",
    "FACETED_BREP_SHAPE_REPRESENTATION",
    "TESSELLATED_SHAPE_REPRESENTATION",
)


def _revision(file: Exchange) -> str:
    items = file.all("DESCRIPTIVE_REPRESENTATION_ITEM")
    found = {each.text("description") for each in items if each.term("name") == "revision"}
    return found.pop() if len(found) == 1 else ""


def _first_name(*names: str) -> str:
    return next((" ".join(name.split()) for name in names if not _NO_NAME.fullmatch(name)), "")
