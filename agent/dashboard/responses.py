"""What the dashboard answers with: its pages, and JSON."""

from aiohttp import web

from agent.reports.encoding import as_json
from agent.reports.templating import renderer

render = renderer("agent.dashboard")


def json_response(value: object, status: int = 200) -> web.Response:
    return web.json_response(value, status=status, dumps=as_json)
