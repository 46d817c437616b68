"""Pydantic models that cost little to define, since every command defines dozens and uses few."""

import ast
import inspect
import textwrap
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler, TypeAdapter
from pydantic_core import core_schema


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


class ByType:
    """As `Field(discriminator="type")` on a union of models, but only those that are met get built."""

    def __get_pydantic_core_schema__(self, union: Any, handler: GetCoreSchemaHandler) -> Any:
        self._union = union
        choices: dict[str, Any] = {
            tag: core_schema.no_info_plain_validator_function(model.model_validate)
            for model in get_args(union)
            for tag in get_args(model.model_fields["type"].annotation)
        }
        dumping = core_schema.wrap_serializer_function_ser_schema(_dumped, schema=core_schema.any_schema())
        return core_schema.tagged_union_schema(choices, "type", from_attributes=True, serialization=dumping)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        whole: Any = Annotated[self._union, Field(discriminator="type")]
        return handler(TypeAdapter(whole).core_schema)


def _dumped(value: BaseModel, dump: core_schema.SerializerFunctionWrapHandler) -> Any:
    type(value).model_rebuild()  # one that was unpickled may be the first of its kind
    return dump(value)


@cache
def _docstrings(model: type) -> dict[str, str]:
    found = {}
    with suppress(OSError, TypeError):  # installed without its source
        for pair in pairwise(ast.parse(textwrap.dedent(inspect.getsource(model))).body[0].body):  # type: ignore[attr-defined]
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(words))):
                    found[name] = inspect.cleandoc(words)
    return found
