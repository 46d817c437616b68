"""The page's buttons, sent as ordinary MQTT commands."""

import asyncio
import contextlib
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import aiomqtt
from aiohttp import web
from pydantic import ValidationError

from agent.dashboard.fleet import Fleet
from agent.dashboard.responses import json_response
from agent.mqtt.access import Broker
from agent.mqtt.client import connect
from agent.mqtt.messages import Command, Reply, topic_of

REPLY_SECONDS = 10


@dataclass(frozen=True)
class Commands:
    broker: Broker
    fleet: Fleet
    enabled: bool

    async def post(self, request: web.Request) -> web.Response:
        if not self.enabled:
            return _refusal(403, "the controls are off; start with --controls")
        # No form can send this type, and no other site's script may.
        if request.content_type != "application/json":
            return _refusal(415, "send application/json")
        agent = request.query.get("agent", "")
        if agent not in self.fleet.agents:
            return _refusal(404, "no such agent has been heard")
        try:
            command = _command(await request.json())
        except ValidationError as error:
            first = error.errors()[0]
            return _refusal(400, f"{'.'.join(map(str, first['loc']))}: {first['msg']}")
        except (ValueError, TypeError, LookupError, RecursionError):
            return _refusal(400, "send a JSON object")
        try:
            async with asyncio.timeout(REPLY_SECONDS):
                return json_response(await _send(self.broker, agent, command))
        except (aiomqtt.MqttError, OSError) as error:
            cause = str(error) or "the agent did not answer"
            return _refusal(200, f"{cause}; look at the machine before you try again")


def _command(asked: dict[str, object]) -> Command:
    # A start that arrives late would surprise whoever is at the machine. An abort is never too late.
    late = datetime.now(UTC) + timedelta(seconds=REPLY_SECONDS)
    expires = late if {**asked}.get("action") == "measure" else None
    return Command.model_validate({**asked, "id": f"dashboard-{uuid.uuid4().hex}", "expires": expires})


async def _send(broker: Broker, agent: str, command: Command) -> Reply:
    """On a connection of its own, so that no command is ever kept for a broker's return."""
    async with connect(broker) as client:
        await client.listen(topic_of(agent, "reply"))
        await client.deliver(topic_of(agent, "command"), command.model_dump_json(exclude_none=True))
        async for message in client.messages:
            with contextlib.suppress(ValidationError):
                reply = Reply.model_validate_json(message.payload)
                if reply.id == command.id:
                    return reply
    raise aiomqtt.MqttError("the connection ended")


def _refusal(status: int, message: str) -> web.Response:
    return json_response({"accepted": False, "message": message}, status)
