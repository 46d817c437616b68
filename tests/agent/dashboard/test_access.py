"""Who may read, and who may move the machine. Every server here is the test's own, on loopback."""

import asyncio

import aiohttp
import pytest
from aiohttp import web

from agent.dashboard.access import protect
from agent.errors import BadInputError
from tests.support.dashboard_site import dashboard_site, fetch
from tests.support.mosquitto import Mosquitto, Subscriber, wait_until

TOKEN = "a-token-of-some-length"
START = {"action": "measure", "plan": "plate", "serial": "SN-1"}
COMMANDS = "api/commands?agent=cmm-1"


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture
def agent(broker):
    with Subscriber(broker.port) as client:
        client.publish("cmm/cmm-1/status", {"state": "idle"}, retain=True)
        yield client


@pytest.fixture
def site(broker, agent):
    with dashboard_site(broker.port, controls=True) as address:
        wait_until(lambda: fetch(address + COMMANDS, {})[0] != 404, "the agent to be heard")
        yield address


def commands_heard(agent):
    """A marker goes round first, so that a command sent before now has arrived."""
    agent.publish("cmm/test/marker", {})
    agent.wait("marker")
    return agent.messages("command")


async def test_a_start_from_the_page_is_an_expiring_command(site, agent):
    own = {"Origin": site.rstrip("/"), "Sec_Fetch_Site": "same-origin"}
    asking = asyncio.create_task(asyncio.to_thread(fetch, site + COMMANDS, START, **own))
    command = await asyncio.to_thread(agent.wait, "command", **START)
    agent.publish("cmm/cmm-1/reply", {"id": "somebody else's", "accepted": False})
    agent.publish("cmm/cmm-1/reply", {"id": command["id"], "accepted": True, "run_id": "r1"})
    status, reply = await asking
    assert (status, reply["accepted"], reply["run_id"]) == (200, True, "r1")
    assert "expires" in command


def test_controls_are_off_unless_enabled(broker, agent):
    with dashboard_site(broker.port) as site:
        status, reply = fetch(site + COMMANDS, START)
    assert (status, reply["message"]) == (403, "the controls are off; start with --controls")
    assert not commands_heard(agent)


def test_another_sites_page_cannot_start_a_run(site, agent):
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Host": "other.example", "Origin": "http://other.example"},
    ):
        assert fetch(site + COMMANDS, START, **headers)[0] == 403, headers
    assert fetch(site + COMMANDS, START, Content_Type="text/plain")[0] == 415
    assert not commands_heard(agent)


async def test_another_sites_page_cannot_read(site):
    assert (await asyncio.to_thread(fetch, f"{site}api/runs", Host="localhost.other.example"))[0] == 403
    async with aiohttp.ClientSession() as session:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await session.ws_connect(f"{site}api/live", origin="http://other.example")
        async with session.ws_connect(f"{site}api/live", origin=site.rstrip("/")) as socket:
            assert (await socket.receive_json())["type"] == "hello"


def test_bad_requests_are_refused_with_a_reason(site, agent):
    for body in (b"{", b"[1]", b"\xff", b"null", b'{"action": "jog"}', b'{"action": "abort", "x": 1}'):
        status, reply = fetch(site + COMMANDS, body, Content_Type="application/json")
        assert (status, reply["accepted"]) == (400, False), body
    assert fetch(f"{site}api/commands?agent=%23", START)[0] == 404
    assert fetch(f"{site}api/runs?page=-1")[0] == 400
    assert fetch(f"{site}runs/none/report") == (404, "There is no such run.")
    assert fetch(f"{site}static/..%2Faccess.py")[0] == 404
    assert not commands_heard(agent)


def test_a_token_guards_reading_and_commands(broker, agent):
    with dashboard_site(broker.port, controls=True, token=TOKEN) as site:
        for path in ("", "api/runs", "api/live", "api/runs/r1/bodies", "runs/r1/report"):
            assert fetch(site + path)[0] == 401
        assert fetch(site + COMMANDS, START, Authorization="Bearer wröng")[0] == 401
        right = {"Authorization": f"Bearer {TOKEN}"}
        assert fetch(site + COMMANDS, START, Origin="http://other.example", **right)[0] == 403
        assert fetch(f"{site}api/runs", Host="cmm-1.example", **right)[0] == 200
    assert not commands_heard(agent)


@pytest.mark.parametrize("host", ["0.0.0.0", "", "::", "cmm-1.example"])
@pytest.mark.parametrize(("token", "cause"), [(None, "needs a token"), ("short", "too easy")])
def test_off_loopback_a_good_token_is_required(host, token, cause):
    with pytest.raises(BadInputError, match=cause):
        protect(web.Application(), host=host, token=token)
