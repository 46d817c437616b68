"""Each mistake in a plan is refused with its key and its cure."""

import pytest

from metrology import PlanError, parse_plan
from tests.support.workpiece import X, Z, block, callout, size


def part():
    drawn = block().cylinder("hole", [50, 30, 0], -Z, 20, 10).cylinder("ring", [20, 30, 0], Z, 0, 10)
    drawn.plane("bottom", [50, 30, -20], -Z, X, [100, 60]).sphere("ball", [9, 9, 9], 6)
    return drawn.datums(D="hole", E="bottom", S="ball")


def problems(drawn, *entries):
    with pytest.raises(PlanError) as refusal:
        drawn.plan(*entries)
    return refusal.value.problems


def zone(*arguments, **keys):
    return callout(*arguments, tolerance=0.1, **keys)


def limited(*arguments, **keys):
    return callout(*arguments, limits=[1, 2], **keys)


@pytest.mark.parametrize(
    ("entry", "key", "words"),
    [
        (zone("flatness", "tpo"), "features", "did you mean 'top'"),
        (zone("flatness", "top top"), "features", "twice"),
        (zone("flatnes", "top"), "type", "did you mean 'flatness'"),
        (zone("flatness", "top", "A"), "datums", "flatness takes no datums"),
        (zone("flatness", "top", modifier="MMC"), "modifier", "plane, which has no material condition"),
        (zone("flatness", "hole"), "features", "does not apply to 'hole', a cylinder"),
        (callout("flatness", "top"), "tolerance", "needs this key"),
        (zone("flatness", "top", tolerence=1), "tolerence", "did you mean 'tolerance'"),
        (callout("flatness", "top", tolerance=-1), "tolerance", "greater than or equal to 0"),
        (size("hole", 10.1, 9.9), "limits", "reversed; write [9.9, 10.1]"),
        (size("top", 1, 2), "features", "does not apply"),
        (size("hole", 1, 2, measure="angle"), "measure", "has no angle"),
        (zone("straightness", "top"), "direction", "line elements"),
        (
            zone("position", "hole", "A B C", modifier="MMC"),
            "modifier",
            "add a `size` characteristic for 'hole'",
        ),
        (zone("position", "hole", "A(M) B"), "datums", "no material condition"),
        (zone("position", "ring", "A D(M)"), "datums", "needs size limits"),
        (zone("position", "hole", "A Q"), "datums", "no datum is called 'Q'"),
        (zone("position", "hole", "A E"), "datums", "datum E removes no freedom"),
        (zone("position", "hole", "A A"), "datums", "removes no freedom"),
        (zone("position", "hole", "A B(X)"), "datums[2]", "no datum reference"),
        (zone("position", "hole"), "datums", "no position without a datum"),
        (zone("position", "hole", "A B C", zone="planes"), "features", "needs `direction`"),
        (zone("position", "hole", "A B", by="surface"), "by", "add `modifier`"),
        (zone("position", "ring", "A B", projected=5), "projected", "no axis to project"),
        (zone("position", "hole", "A", composite="upper"), "composite", "no characteristic is called"),
        (zone("perpendicularity", "hole"), "features", "orient nothing"),
        (zone("perpendicularity", "hole", "S"), "features", "orient nothing"),
        (zone("perpendicularity", "bottom", "A"), "features", "not drawn perpendicular"),
        (zone("parallelism", "ring", "A"), "features", "does not apply"),
        (zone("total-runout", "hole", "A"), "features", "needs a datum axis"),
        (zone("circular-runout", "hole"), "features", "needs a datum axis"),
        (zone("circular-runout", "left", "D"), "features", "not a surface of revolution"),
        (zone("circular-runout", "ring", "D(M)"), "datums", "no datum shift"),
        (zone("coaxiality", "ring", "A"), "features", "needs a datum axis"),
        (zone("symmetry", "top", "A"), "features", "two opposed faces"),
        (zone("line-profile", "top", "A"), "features", "needs `direction`"),
        (zone("surface-profile", "top", "A", best_fit=True), "best_fit", "form_only"),
        (limited("distance", "top"), "features", "takes two"),
        (limited("angle", "top ball"), "features", "a point has no direction"),
        (limited("coordinate", "hole", "A B C"), "direction", "needs this key"),
        (limited("coordinate", "hole", "A B", direction=X), "features", "do not fix 'hole'"),
    ],
)
def test_a_characteristic_that_asks_for_nonsense(entry, key, words):
    (problem,) = problems(part(), entry)
    assert problem.startswith(f"characteristics[c0].{key}: ")
    assert words in problem


@pytest.mark.parametrize(
    ("spoil", "key", "words"),
    [
        (lambda t: t["features"]["top"].update(normal=[0, 0, 0]), "features.top.normal", "cannot be zero"),
        (lambda t: t["features"]["top"].update(x_axis=[0, 0, 1]), "features.top.x_axis", "perpendicular"),
        (lambda t: t["features"]["top"].update(origin=[0, 0]), "features.top.origin", "too few"),
        (lambda t: t["features"]["top"].update(fit="mating"), "features.top.fit", "one linear size"),
        (lambda t: t["features"]["hole"].pop("side"), "features.hole.side", "missing"),
        (lambda t: t["features"]["hole"].update(diameter=float("nan")), "features.hole.diameter", "finite"),
        (lambda t: t["features"]["hole"].update(type="bore"), "features.hole", "'bore' is not known"),
        (lambda t: t["datums"].update(A="lid"), "datums.A", "no feature is called 'lid'"),
        (lambda t: t["datums"].update({"A-B": "top"}), "datums.A-B", "rename it"),
        (
            lambda t: t["datums"].update(D={"feature": "hole", "envelope": True}),
            "datums.D.envelope",
            "planes",
        ),
        (lambda t: t.update(unit="mm"), "unit", "did you mean 'units'"),
        (lambda t: t.update(format=2), "format", "upgrade"),
    ],
)
def test_one_mistake_gives_one_problem_whatever_rests_on_it(spoil, key, words):
    drawn = part()
    spoil(drawn.tables)
    (problem,) = problems(drawn, size("hole", 9, 11), zone("position", "hole", "A B C", modifier="MMC"))
    assert problem.startswith(f"{key}: ")
    assert words in problem


def test_constructions_that_cannot_be_made():
    drawn = (
        part()
        .construct("edge", "intersection", "top", "bottom")
        .construct("loop", "midpoint", "loop", "ball")
    )
    parallel, circular = problems(drawn, zone("position", "edge", "A"))
    assert parallel.startswith("features.edge: the features are parallel")
    assert "constructed from itself" in circular


def test_all_mistakes_come_at_once():
    drawn = part()
    drawn.tables["features"]["left"]["normal"] = [0, 0, 0]
    entries = [
        size("ring", 2, 1),
        zone("flatness", "lid", colour="red"),
        zone("position", "hole", "A B", modifier="MMC"),
    ]
    assert len(problems(drawn, *entries, zone("flatness", "top", id="c0"))) == 6


@pytest.mark.parametrize(
    "text", ["", "format = ", "features = 3\ncharacteristics = 4\ndatums = []", "[[features]]"]
)
def test_text_that_is_no_plan_names_its_file(text):
    with pytest.raises(PlanError, match=r"^my\.toml: "):
        parse_plan(text, "my.toml")
