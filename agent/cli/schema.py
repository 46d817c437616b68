"""`cmm-agent schema`: JSON Schemas for the plan and the messages."""

import json
from typing import Any

import click
from pydantic import BaseModel

from agent.mqtt.messages import TOPICS
from metrology.plan import Plan
from metrology.result import Result

_MODELS: dict[str, type[BaseModel]] = {
    "plan": Plan,
    "result": Result,
    **{kind: topic.model for kind, topic in TOPICS.items()},
}


@click.command()
@click.argument("name", required=False, type=click.Choice(list(_MODELS)))
def command(name: str | None) -> None:
    """Print the JSON Schema of the plan, of the result, or of a topic's messages.

    With no name it prints one object that holds them all, by name.
    """
    document = schema_of(name) if name else {each: schema_of(each) for each in _MODELS}
    click.echo(json.dumps(document, indent=2))


def schema_of(name: str) -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_MODELS[name].model_json_schema()}
