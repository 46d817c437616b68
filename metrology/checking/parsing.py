"""TOML text to a checked plan, with all of its mistakes reported at once."""

import copy
import tomllib
from typing import Any

from pydantic import ValidationError

from metrology.checking import shorthand
from metrology.checking.as_written import tables_as_written
from metrology.checking.modelling import Modelling
from metrology.checking.resolving import with_limits
from metrology.checking.sense import problems_of
from metrology.checking.wording import describe, path_of
from metrology.errors import PlanError
from metrology.model import ModelSource
from metrology.plan import Plan

_STAND_INS: dict[str, Any] = {"format": 1, "part": "?", "features": {}}


def parse_plan(text: str, source: str = "plan", *, models: ModelSource | None = None) -> Plan:
    """Read a plan from TOML text. Raises `PlanError`, in which `source` names the file.

    `models` gives the CAD models that the plan names.
    """
    try:
        tables = tables_as_written(text.removeprefix("\ufeff"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise PlanError([f"this is not valid TOML: {error}"], source) from None
    modelling = Modelling(tables, models, source)
    draft = _spelled_out(tables, modelling)
    tables, problems = draft.tables, draft.problems
    try:
        plan = Plan.model_validate(tables)
    except ValidationError as error:
        problems += [draft.as_written(describe(mistake, tables)) for mistake in error.errors()]
        plan = _sound_part(tables)
    plan, mistakes = with_limits(modelling.attached(plan))
    problems += [*mistakes, *problems_of(plan, tables)]
    if problems:
        raise PlanError(list(dict.fromkeys(problems)), source)
    return plan


def _spelled_out(tables: dict[str, Any], modelling: Modelling) -> shorthand.Draft:
    draft = shorthand.Draft(tables)
    shorthand.spell_out_patterns(draft)
    draft.tables = modelling.with_nominals(draft.tables)
    shorthand.spell_out_threads(draft)
    shorthand.spell_out_holes(draft)
    shorthand.name_the_members(draft)
    return draft


def _sound_part(tables: dict[str, Any]) -> Plan:
    """The plan without its malformed entries, so that the rest can still be checked for sense."""
    tables, stand_ins = copy.deepcopy(tables), dict(_STAND_INS)
    if tables.keys() & {"general_tolerance", "title_block"}:  # or every dimension would ask for limits
        stand_ins["general_tolerance"] = "ISO 2768-m"
    while True:
        try:
            return Plan.model_validate(stand_ins | tables)
        except ValidationError as error:
            doomed = set()
            for mistake in error.errors():
                path = path_of(mistake, tables)
                is_entry = path[0] in ("features", "datums", "characteristics")
                doomed.add(path if mistake["type"] == "extra_forbidden" else path[: 2 if is_entry else 1])
            # Deepest and last first, so that no removal moves another's index.
            for path in sorted(doomed, key=lambda p: (len(p), p[-1] if isinstance(p[-1], int) else 0))[::-1]:
                holder = tables
                for key in path[:-1]:
                    holder = holder[key]
                del holder[path[-1]]
