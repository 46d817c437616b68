"""A pydantic model that costs little to define, since every command defines dozens and uses few."""

import ast
import inspect
import textwrap
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, ConfigDict, GetJsonSchemaHandler


class Documented(BaseModel):
    """Its validator is built when first used, and its keys' docstrings are read only for a JSON Schema."""

    model_config = ConfigDict(defer_build=True)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        described = handler(schema)
        properties = handler.resolve_ref_schema(described).get("properties", {})
        for name, field in cls.model_fields.items():
            owner = next(base for base in cls.__mro__ if name in inspect.get_annotations(base))
            if (words := _docstrings(owner).get(name)) and (key := field.alias or name) in properties:
                properties[key]["description"] = words
        return described


@cache
def _docstrings(model: type) -> dict[str, str]:
    found = {}
    with suppress(OSError, TypeError):  # installed without its source
        for pair in pairwise(ast.parse(textwrap.dedent(inspect.getsource(model))).body[0].body):  # type: ignore[attr-defined]
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(words))):
                    found[name] = inspect.cleandoc(words)
    return found
