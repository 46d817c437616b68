"""The page of `check --report`, on a block whose picture is known by construction."""

import numpy as np
from playwright.sync_api import expect

from agent.reports.preview import Leg, Preview, Unreached
from agent.reports.preview_page import render_preview
from tests.support.browser import watched_page
from tests.support.inch_block import INCH_BLOCK, inch_block

MARKUP = "</script><img src=x onerror=alert(1)>&amp;"
# Of the pixels that the bodies cover.
RED_SHARE = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const covered = d3.range(0, data.length, 4).filter((i) => data[i + 3]);
  return d3.mean(covered, (i) => data[i] > 2 * data[i + 1]);
}"""
COLOUR_UNDER = """mark => {
  const { x, y, width, height } = mark.getBBox();
  const context = mark.closest(".still").firstChild.getContext("2d");
  return [...context.getImageData(2 * x + width, 2 * y + height, 1, 1).data];
}"""


def test_what_is_out_of_reach_is_red_named_and_explained(browser, tmp_path):
    plan = inch_block(INCH_BLOCK.replace('"block"', f"'{MARKUP}'"))
    touch = 25.4 * np.array([[2.0, 1, 1]])
    leg = Leg("top", touch + np.array([[0, 0, 20], [0, 0, 1]]), touch, np.array([0.0, 0, 1]), "2 mm ball")
    preview = Preview([leg], [Unreached("front", f"it meets {MARKUP}", ["a longer stylus"])])
    path = tmp_path / "path.html"
    path.write_text(render_preview(plan, preview), encoding="utf-8")
    with watched_page(browser, path.as_uri()) as page:
        expect(page.locator("h1")).to_have_text(MARKUP)
        expect(page.locator("table.unreached td")).to_have_text(
            ["front", f"it meets {MARKUP}", "a longer stylus"]
        )
        expect(page.locator("img")).to_have_count(0)
        assert set(page.locator("#overview .names title").all_text_contents()) == {"top", "front", "sides"}
        assert 0.15 < page.locator("#overview canvas").evaluate(RED_SHARE) < 0.35
        red, green, _, _ = page.locator("#overview circle.leader.unreached").evaluate(COLOUR_UNDER)
        assert red > 2 * green
        red, _, blue, _ = page.locator("#overview .touch").evaluate(COLOUR_UNDER)
        assert blue > 1.2 * red, "the touch lies on its feature's face"

        # Turned half round, the block hides its front, which then shows through it.
        box = page.locator("#overview .still").bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 100 + 377, box["y"] + 100)
        page.mouse.up()
        expect(page.locator("#overview .hidden-face.unreached")).to_have_count(1)
        expect(page.locator("#overview .names .unreached title")).to_have_text("front")
        assert page.locator("#overview canvas").evaluate(RED_SHARE) == 0
