"""Text to statements, and a statement to its values."""

import contextlib
import re
from typing import Any, NamedTuple

from metrology.errors import InputError

# `\S\'` is a letter (§), and ends no string.
_STRING = r"'(?:[^'\\]++|''|\\\\|\\S\\'(?![',)])|\\)*+'"
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|/\*.*?(?:\*/|\Z)")
_STATEMENT = re.compile(rf"\s*+(?:#(\d{{1,18}}+)\s*+=\s*+)?(!?[\w-]*+)((?:[^;'=]++|{_STRING})*+);")
_TOKEN = re.compile(
    rf"#(\d{{1,18}}+)|([-+]?(?:\d++\.?+\d*+|\.\d++)(?:[ED][-+]?\d++)?)|({_STRING})|\.(\w++)\.|"
    r"""(!?\w*+)\s*+(\()|(\))|([$*]|"\w*+")|[^\s,]""",
    re.IGNORECASE,
)
_MENTION = re.compile(rf"#(\d{{1,18}}+)|{_STRING}")
_ESCAPE = re.compile(
    r"''|\\\\|\\X\\([0-9A-F]{2})|\\X([24])\\([0-9A-F]*+)\\X0\\|\\S\\(''|.)|\\P([A-I])\\|\\N\\", re.IGNORECASE
)
_SECTIONS = {"ISO-10303-21", "HEADER", "DATA", "ENDSEC", "END-ISO-10303-21", ""}
_OF_LATER_EDITIONS = re.compile(
    rf"\A((?:[^'E]++|{_STRING}|E(?!NDSEC))*+ENDSEC;)(?:\s*+(?:ANCHOR|REFERENCE)\s*+;.*?ENDSEC;)++"
)


class Reference(int):
    """An entity's number."""


class Word(str):
    """An enumeration's value, in lower case."""


class Typed(NamedTuple):
    type: str
    values: list[Any]


def statements(text: str) -> dict[int, tuple[str, str]]:
    """Each entity's type (none for a complex one) and the text of its values. Raises `InputError`."""
    text = text.replace("\n", "").replace("\r", "")
    if "/*" in text:
        text = _STRING_OR_COMMENT.sub(r"\1", text)
    text = _OF_LATER_EDITIONS.sub(r"\1", text)
    found: dict[int, tuple[str, str]] = {}
    at, text = 0, text.rstrip()
    while at < len(text):
        match = _STATEMENT.match(text, at)
        if not match or not (match[1] or match[2].upper() in _SECTIONS or not found):
            raise damaged(f"what follows #{next(reversed(found))}" if found else "its header")
        at = match.end()
        if match[1]:
            if (number := int(match[1])) in found:
                raise InputError(f"the file is damaged: it has two entities #{number}; export it again")
            found[number] = match[2].upper(), match[3]
    return found


def damaged(where: str) -> InputError:
    return InputError(f"the file is damaged: {where} is not well-formed STEP; export it again")


def values_of(number: int, text: str) -> list[Any]:
    """Of a complex entity, a `Typed` for each of its parts. Raises `InputError`."""
    values: list[Any] = []
    outer: list[list[Any]] = []
    for reference, real, string, word, name, opens, closes, blank in _TOKEN.findall(text):
        if reference:
            values.append(Reference(reference))
        elif real:
            values.append(float(real.upper().replace("D", "E")))
        elif string:
            values.append(unescaped(string[1:-1]))
        elif word:
            values.append(Word(word.lower()))
        elif opens:
            inner: list[Any] = []
            values.append(Typed(name.upper(), inner) if name else inner)
            outer.append(values)
            values = inner
        elif closes and outer:
            values = outer.pop()
        elif blank:
            values.append(None)
        else:
            raise damaged(f"#{number}")
    if outer or len(values) != 1 or not isinstance(values[0], list):
        raise damaged(f"#{number}")
    return values[0]


def mentions(text: str) -> list[int]:
    """The entities that a statement refers to, at far less cost than its values."""
    return [int(number) for number in _MENTION.findall(text) if number]


def first_text(text: str) -> str:
    found = re.search(_STRING, text)
    return " ".join(unescaped(found[0][1:-1]).split()) if found else ""


def unescaped(text: str) -> str:
    page = "iso8859-1"

    def letters(match: re.Match[str]) -> str:
        nonlocal page
        byte, width, digits, shifted, chosen = match.groups()
        if byte:
            return chr(int(byte, 16))
        if width:
            with contextlib.suppress(ValueError):
                return bytes.fromhex(digits).decode("utf-16-be" if width == "2" else "utf-32-be", "replace")
            return match[0]
        if shifted:
            return bytes([ord(shifted[0]) % 128 + 128]).decode(page, "replace")
        if chosen:
            page = f"iso8859-{ord(chosen.upper()) - ord('A') + 1}"
            return ""
        return match[0][0] if len(match[0]) == 2 else "\n"

    return _ESCAPE.sub(letters, text)
