"""released_schemas.json is what subscribers and plans may rely on. Add to it; never take from it."""

import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from metrology import parse_plan
from tests.support.needs import ROOT

RELEASED = json.loads((Path(__file__).parent / "released_schemas.json").read_text(encoding="utf-8"))
SHORT_PLAN = (ROOT / "tests/support/short_plan.toml").read_text(encoding="utf-8")
READ_BY_US = ("plan", "command")
_WORDS = ("title", "description", "$defs", "$schema", "discriminator")


def _only_gains_keys(was, now):
    if not (isinstance(was, dict) and isinstance(now, dict)):
        return was == now
    return all(key in now and _only_gains_keys(value, now[key]) for key, value in was.items())


def _harmless_choice(was, now):
    """A choice between sets of required keys is no break if the keys that were required still meet it."""
    if "properties" not in was or "anyOf" in was or "anyOf" not in now:
        return set()
    choice = jsonschema.Draft202012Validator({"anyOf": now["anyOf"]})
    return {"anyOf"} if choice.is_valid(dict.fromkeys(was.get("required", ()))) else set()


def breaks(old, new, read_by_us):
    """What we read may only take more; what we send keeps its keys' values and only gains keys."""

    def resolved(node, root):
        return root["$defs"][node["$ref"].split("/")[-1]] | {k: v for k, v in node.items() if k != "$ref"}

    def compare(was, now, path):
        if isinstance(was, dict) and "$ref" in was:
            was = resolved(was, old)
        if isinstance(now, dict) and "$ref" in now:
            now = resolved(now, new)
        if not (isinstance(was, dict) and isinstance(now, dict)):
            takes_more = read_by_us and path.endswith("/type") and isinstance(now, list) and was in now
            return [] if was == now or takes_more else [path]
        keys = (was.keys() | now.keys()) - set(_WORDS) - (_harmless_choice(was, now) if read_by_us else set())
        return [
            found for key in keys for found in compare_key(key, was.get(key), now.get(key), f"{path}/{key}")
        ]

    def compare_key(key, was, now, path):
        if key == "properties":
            return [
                found
                for name in was or {}
                for found in compare(was[name], (now or {}).get(name), f"{path}/{name}")
            ]
        if key == "required":
            kept = set(now or ()) <= set(was or ()) if read_by_us else set(was or ()) <= set(now or ())
        elif key == "default" and isinstance(was, dict) and isinstance(now, dict):
            kept = _only_gains_keys(was, now)
        elif key == "enum" and read_by_us:
            kept = was and (now is None or set(was) <= set(now))
        elif key in ("anyOf", "oneOf", "prefixItems") and was and now:
            each_kept = all(any(not compare(choice, other, path) for other in now) for choice in was)
            kept = each_kept and (len(was) == len(now) or (read_by_us and key != "prefixItems"))
        else:
            return compare(was, now, path)
        return [] if kept else [path]

    return compare(old, new, "")


@pytest.mark.parametrize("name", RELEASED)
def test_a_schema_changes_only_by_addition(cli, name):
    schema = cli("schema", name).json()
    jsonschema.Draft202012Validator.check_schema(schema)
    assert breaks(RELEASED[name], schema, name in READ_BY_US) == []


@pytest.mark.parametrize(
    ("name", "change", "additive"),
    [
        ("verdict", lambda s: s["properties"].update(more={"type": "string"}), True),
        ("verdict", lambda s: s["properties"].pop("serial"), False),
        ("verdict", lambda s: s["properties"]["verdict"]["enum"].append("maybe"), False),
        ("verdict", lambda s: s["$defs"]["FrameResult"]["properties"]["free"].update(type="string"), False),
        ("verdict", lambda s: s["required"].remove("verdict"), False),
        ("command", lambda s: s["properties"]["action"]["enum"].append("home"), True),
        ("command", lambda s: s.update(anyOf=[{"required": ["id"]}, {"required": ["plan"]}]), True),
        ("command", lambda s: s.update(anyOf=[{"required": ["serial"]}, {"required": ["plan"]}]), False),
        ("command", lambda s: s["required"].append("serial"), False),
        ("command", lambda s: s["properties"]["id"].update(maxLength=8), False),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(name, change, additive):
    changed = json.loads(json.dumps(RELEASED[name]))
    change(changed)
    assert (breaks(RELEASED[name], changed, name in READ_BY_US) == []) == additive


def test_the_example_plans_fit_the_schema_and_a_misspelt_one_does_not(cli):
    validator = jsonschema.Draft202012Validator(cli("schema").json()["plan"])
    plans = [tomllib.loads(path.read_text(encoding="utf-8")) for path in (ROOT / "examples").glob("*.toml")]
    for plan in plans:
        validator.validate(plan)
    assert not validator.is_valid(plans[0] | {"clearence": 5})


def test_a_plan_in_the_short_ways_fits_the_schema(cli):
    parse_plan(SHORT_PLAN)
    validator = jsonschema.Draft202012Validator(cli("schema", "plan").json())
    validator.validate(tables := tomllib.loads(SHORT_PLAN))
    validator.validate(
        tables | {"model": "a.step", "features": {"f": {"type": "cone", "faces": [[0, 0, 0]]}}}
    )
    assert not validator.is_valid(tomllib.loads(SHORT_PLAN.replace('"GX"', '"GZ"')))
