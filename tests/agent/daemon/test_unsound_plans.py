"""The daemon refuses what `check` refuses, and goes on to the next part."""

from tests.support.bench import touches
from tests.support.plans import block_text, face


def test_a_face_outside_the_extent_ends_the_run_before_any_point(mes, arm, settings):
    huge = face([40, 50, -6], [0, 1, 0], [1, 0, 0], [80_000, 12_000])
    (settings["plans"] / "huge.toml").write_text(block_text(back=huge))
    result = mes.wait("verdict", run_id=mes.ask("measure", plan="huge")["run_id"])
    assert result["verdict"] == "error"
    assert "features.back: all or nearly all of it lies outside `extent`" in result["message"]

    mes.state(state="idle")
    run_id = mes.begin()
    arm.send(touches())
    assert mes.wait("verdict", run_id=run_id)["verdict"] == "pass"
