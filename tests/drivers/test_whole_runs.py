"""`cmm-agent run` from plan to verdict, on machines that share no code with the simulator."""

import asyncio
import json
import sys

import pytest

from tests.support.bored_block import BoredBlock
from tests.support.recorded_cmm import recorded_cmm
from tests.support.stand_in_cmm import ESSENTIAL, StandInCmm
from tests.support.stand_in_grbl import StandInGrbl

BORES = ((15.52, 15.0), (6.24, 0.0))
SIZES = {"bore-size": 31.04, "pilot-size": 12.48}


@pytest.fixture
def values_on(shared, tmp_path):
    async def run(url, verdict):
        arguments = ("run", shared / "cases/dcx/plan.toml", "--machine", url, "--data", tmp_path, "--json")
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-m", "agent", *arguments, stdout=asyncio.subprocess.PIPE
        )
        result = json.loads((await process.communicate())[0])
        assert result["verdict"] == verdict, result.get("message")
        return {c["id"]: c["value"] for c in result["characteristics"]}

    return run


async def test_the_recorded_machine_gives_the_reference_values(values_on, shared):
    expected = json.loads((shared / "cases/dcx/expected.json").read_text())
    async with recorded_cmm(shared) as url:
        values = await values_on(url, "fail")
    assert values == pytest.approx(expected["values"], abs=expected["tolerance"])


async def test_an_ipp_server_with_only_the_essentials(values_on):
    cmm = StandInCmm(BoredBlock(bores=BORES), offers=f"{ESSENTIAL} Get SetCoordSystem")
    async with cmm.serving() as url:
        values = await values_on(url, "pass")
    assert {id: values[id] for id in SIZES} == pytest.approx(SIZES, abs=1e-5)
    assert not cmm.crashed


async def test_a_minimal_grbl(values_on):
    grbl = StandInGrbl(BoredBlock(bores=BORES), unknown=("$$", "$G", "$#", "$H", "G94"))
    with grbl.serving() as url:
        values = await values_on(f"{url}&trust_zero=true", "pass")
    # Each wall is reported to 0.001 mm.
    assert {id: values[id] for id in SIZES} == pytest.approx(SIZES, abs=0.002)
    assert not grbl.crashed
