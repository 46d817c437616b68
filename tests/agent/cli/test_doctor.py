import asyncio
import socket

import pytest

from simulator.machine import SimulatedMachine
from simulator.servers import serve
from tests.support.bored_block import BoredBlock


@pytest.mark.parametrize(
    ("listen", "said"),
    [
        (
            "ipp://",
            ["I++ DME server", "1.4", "Probe1", "X1.000 Y2.000 Z100.000", "no: a run starts by homing"],
        ),
        (
            "grbl://127.0.0.1:0?firmware=grblhal&inches=1",
            ["grblHAL", "inches", "Alarm", "X -2000 to 2000"],
        ),
        ("stream://127.0.0.1:0", ["hand-guided arm", "first point", "Z31.000"]),
    ],
)
async def test_it_says_what_it_found_and_moves_nothing(cli, listen, said):
    machine = SimulatedMachine(BoredBlock(), home=(1, 2, 100), homed=False)
    async with serve(machine, listen, unprompted=True) as url:
        text = await asyncio.to_thread(cli, "doctor", "--machine", url, "--listen", 60)
        found = (await asyncio.to_thread(cli, "doctor", "--machine", url, "--json")).json()
    assert text.status == 0
    assert [words for words in said if words not in text.stdout] == []
    assert (found["connected"], found["probe_radius"]) == (True, 1)
    assert (machine.distance, machine.homed) == (0, False)
    assert found["warnings"] == []  # a lock at start-up stops no run


def test_a_machine_that_is_off_is_no_verdict(cli):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        outcome = cli("doctor", "--machine", f"ipp://127.0.0.1:{unheard.getsockname()[1]}", "--json")
    assert (outcome.status, outcome.json()["connected"]) == (3, False)
    assert "Is it on" in outcome.stderr


@pytest.mark.parametrize("url", ["ipp:/cmm", "grbl:///missing?speed=1", "sim://"])
def test_a_wrong_url_is_bad_input(cli, url):
    outcome = cli("doctor", "--machine", url)
    assert (outcome.status, outcome.stdout) == (2, "")
