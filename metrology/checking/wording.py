"""Turns pydantic's findings into sentences that name the key and the cure."""

import difflib
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from pydantic_core import ErrorDetails

from metrology.plan import Plan

Path = tuple[Any, ...]


def suggestion(word: object, known: Iterable[str]) -> str:
    """The cure for a name that is not among the known ones."""
    by_case = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(str(word).lower(), by_case, n=1):
        return f"did you mean {by_case[close[0]]!r}?"
    if not by_case:
        return "define it first"
    return "use one of " + ", ".join(list(by_case.values())[:25])


def path_of(mistake: ErrorDetails, tables: dict[str, Any]) -> Path:
    """The keys that lead to a mistake in the file, without the steps that pydantic adds for unions."""
    location = list(mistake["loc"])
    if location[0] == "features" and len(location) > 2:
        del location[2]
    path: list[Any] = []
    holder: Any = tables
    for key in location:
        in_list = isinstance(holder, list) and isinstance(key, int) and key < len(holder)
        if in_list or (isinstance(holder, dict) and key in holder):
            path.append(key)
            holder = holder[key]
        elif mistake["type"] == "missing" and isinstance(holder, dict):
            path.append(key)
    return tuple(path)


def describe(mistake: ErrorDetails, tables: dict[str, Any]) -> str:
    path = path_of(mistake, tables)
    return f"{_key_text(path, tables)}: {_cause(mistake, path)}"


def _key_text(path: Path, tables: dict[str, Any]) -> str:
    steps = [f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path]
    if path[0] == "characteristics" and len(path) > 1:
        entry = tables["characteristics"][path[1]]
        if isinstance(entry, dict) and "id" in entry:
            steps[1] = f"[{entry['id']}]"
    return "".join(steps).removeprefix(".")


def _cause(mistake: ErrorDetails, path: Path) -> str:
    given, context = mistake["input"], mistake.get("ctx", {})
    match mistake["type"]:
        case "extra_forbidden":
            return f"unknown key; {suggestion(path[-1], _keys_beside(mistake['loc']))}"
        case "missing" if isinstance(given, list):
            return f"{given} has too few numbers; add the rest"
        case "missing":
            return "this key is missing; add it"
        case "union_tag_not_found":
            return "the key `type` is missing; add it"
        case "literal_error" if path == ("format",):
            return f"this release reads format 1, not {given!r}; write `format = 1`, or upgrade cmm-agent"
        case "literal_error" if path[-1] == "fit" and re.fullmatch(r"[A-KM-Za-km-z]{1,2}\d\d?", str(given)):
            return f'this key names a criterion; for a tolerance class, give its size `iso_fit = "{given}"`'
        case "model_type" | "dict_type":
            return f"it should be a table, as {{ key = value }}; found {repr(given)[:60]}"
        case "union_tag_invalid" | "literal_error":
            known = re.findall(r"'([^']*)'", context.get("expected_tags") or context["expected"])
            word = context.get("tag", given)
            return f"{word!r} is not known here; {suggestion(word, known)}"
        case "value_error":
            return str(context["error"])
    expectation = re.sub(r"^(Input|Tuple|String)", "it", mistake["msg"]).replace("valid tuple", "list")
    return f"{expectation.replace(' after validation', '')}; found {repr(given)[:60]}"


@cache
def _schema() -> dict[str, Any]:
    return Plan.model_json_schema()


def _keys_beside(location: Path) -> list[str]:
    """The keys that the table around `location` takes."""
    schema = node = _schema()
    for key in location[:-1]:
        if "discriminator" in node:
            node = {"$ref": node["discriminator"]["mapping"][key]}
        else:
            node = (
                node.get("properties", {}).get(key)
                or node.get("items")
                or node.get("additionalProperties", {})
            )
        for choice in (node, *node.get("anyOf", ())):
            if "$ref" in choice:
                node = schema["$defs"][choice["$ref"].rsplit("/", 1)[1]]
                break
    return list(node.get("properties", ()))
