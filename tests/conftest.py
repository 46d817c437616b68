import json
import os
from dataclasses import dataclass

# Tests run in parallel processes, where threaded BLAS only contends. Set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from agent.cli.main import run
from tests.support.needs import SHARED, missing

pytest.register_assert_rewrite("tests.support.workpiece")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the processors, since many tests wait on sockets and timeouts."""
    return (yield) + 1


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CMM_AGENT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public test files beside the checkout."""
    if not (SHARED / "cases").is_dir():
        missing("the reference data in ../shared")
    return SHARED


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(capsys):
    """Runs `cmm-agent ARGUMENTS` in this process."""

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        outcome = Outcome(status, *capsys.readouterr())
        assert "This is a bug" not in outcome.stderr, outcome.stderr
        return outcome

    return invoke
