"""JSON for the browser, which cannot read NaN."""

from pydantic_core import to_json


def as_json(value: object) -> str:
    return to_json(value, inf_nan_mode="null").decode()
