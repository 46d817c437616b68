"""The page and the report on parts whose errors are known, with the test playing the agents."""

import contextlib
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from agent.reports.report import render_report
from tests.support import wavy_plate
from tests.support.browser import TABLET, watched_page
from tests.support.daemon import Process
from tests.support.dashboard_site import dashboard_site
from tests.support.mosquitto import Mosquitto, Subscriber, free_port

MARKUP = "</script><img src=x onerror=alert(1)>&amp;"
TOKEN = "a-token-of-some-length"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def say(broker):
    with Subscriber(broker.port) as client:
        yield lambda topic, message: client.publish(f"cmm/{topic}", message, retain=True)


@pytest.fixture(scope="module")
def failed():
    return wavy_plate.inspected()[1]


def finished(result, minutes_ago):
    moment = (datetime.now(UTC) - timedelta(minutes=minutes_ago)).isoformat()
    return result.model_copy(update={"started": moment, "finished": moment}).model_dump_json()


def test_only_a_fresh_last_result_is_shown_as_the_verdict(browser, broker, say, failed):
    with dashboard_site(broker.port, agent_id="cmm-1") as site, watched_page(browser, site) as page:
        word = page.locator("#verdict strong")
        expect(word).to_have_text("Not heard")
        say("cmm-1/status", {"state": "idle"})
        expect(word).to_have_text("No part yet")
        expect(page.locator("#controls")).to_be_hidden()
        say("cmm-1/latest", finished(failed, 11))
        expect(word).to_have_text("Old result")
        say("cmm-1/latest", finished(failed.model_copy(update={"warnings": ["dirt"], "features": {}}), 1))
        expect(page.locator("#verdict .detail")).to_contain_text("top-flat, hole-place · 1 warning")
        expect(page.locator("#verdict.fresh.fail use")).to_have_attribute("href", "#icon-fail")
        say("cmm-1/status", {"state": "measuring", "run_id": "r2", "since": datetime.now(UTC).isoformat()})
        expect(page.locator("#notice")).to_contain_text("earlier part")
        say("cmm-1/status", {"state": "fault", "message": MARKUP})
        expect(word).to_have_text("No result")
        expect(page.locator("#machine .message")).to_have_text(MARKUP)
        say("cmm-1/status", {"state": "offline"})
        expect(word).to_have_text("Offline")


def test_the_page_signs_in_and_outlives_its_server(browser, broker, say, failed):
    say("cmm-1/status", {"state": "idle"})
    say("cmm-1/latest", finished(failed, 0))
    options = {"agent_id": "cmm-1", "token": TOKEN, "port": free_port()}
    with contextlib.ExitStack() as server:
        site = server.enter_context(dashboard_site(broker.port, **options))
        with watched_page(browser, site, expected_errors=["401", "WebSocket connection"]) as page:
            page.get_by_label("Access token").fill("wrong")
            page.get_by_role("button").click()
            expect(page.get_by_role("alert")).to_contain_text("not this server's token")
            page.get_by_label("Access token").fill(TOKEN)
            page.get_by_role("button").click()
            expect(page.locator("#view-remark")).to_contain_text("no points of this run")

            server.close()
            expect(page.locator("#verdict strong")).to_have_text("No connection")
            server.enter_context(dashboard_site(broker.port, **options))
            expect(page.locator("#verdict.fresh strong")).to_have_text("Fail")


def test_the_fleet_command_shows_every_agent(browser, broker, say, failed, tmp_path):
    say("cell-10/status", {"state": "measuring", "run_id": "r9", "part": "lid", "serial": MARKUP})
    say("cell-2/status", {"state": "idle"})
    say("cell-2/latest", finished(failed, 0))
    say("cell-2/fit", "not JSON")
    with Process(tmp_path, "dashboard", "--broker", broker.url, "--http", "127.0.0.1:0") as fleet:
        with watched_page(browser, fleet.wait_for_output("Dashboard").split()[-1]) as page:
            expect(page.locator(".agent h2")).to_have_text(["cell-2", "cell-10"])
            expect(page.locator(".agent .who")).to_have_text(["plate · SN-1", f"lid · {MARKUP}"])
            page.locator(".agent").first.click()
            page.get_by_role("button", name="hole-place").click()
            expect(page.locator(".open .plot.target")).to_have_count(2)
            expect(page.locator("#controls")).to_be_hidden()
        assert fleet.stop() == 0


def test_history_on_a_tablet_from_chart_to_plots(browser, broker, tmp_path):
    runs = [
        wavy_plate.inspected(f"r{n}", f"SN-{n}{MARKUP}", measured=wavy_plate.measure(bore=20 + n / 100))[1:]
        for n in range(5)
    ]
    wavy_plate.store(tmp_path / "data", runs)
    with (
        dashboard_site(broker.port, agent_id="cmm-1", data=tmp_path / "data") as site,
        watched_page(browser, f"{site}#history", viewport=TABLET, reduced_motion="no-preference") as page,
    ):
        expect(page.locator("#run-list tbody tr")).to_have_count(5)
        page.locator("#filter").get_by_label("Serial").fill("sn-3")
        page.keyboard.press("Enter")
        expect(page.locator("#run-list .name a")).to_have_text([f"SN-3{MARKUP}"])

        page.get_by_role("button", name="bore-size").click()
        # Steps of 0.01 make sigma 0.01 / 1.128, and the limits are 0.2 apart.
        expect(page.locator("#trend-list .chosen td").nth(3)).to_have_text("3.76")
        page.locator("#chart a").nth(2).click()
        expect(page.locator("#verdict.stored .who")).to_have_text(f"plate · SN-2{MARKUP}")
        for name, plot in [("bore-round", "polar"), ("edge-straight", "strip"), ("top-flat", "map")]:
            page.get_by_role("button", name=name).click()
            expect(page.locator(f".open .plot.{plot}")).to_be_visible()
        expect(page.locator(".open .spot.beyond")).to_have_count(1)
        expect(page.locator("#view-key")).to_contain_text("zone of top-flat")
        assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]
        page.set_viewport_size({"width": TABLET["height"], "height": TABLET["width"]})
        assert page.locator("#table").evaluate("table => table.scrollWidth <= table.clientWidth")


def test_without_webgl_the_part_is_a_still_drawing(browser, broker, tmp_path):
    wavy_plate.store(tmp_path / "data", [wavy_plate.inspected()[1:]])
    with dashboard_site(broker.port, data=tmp_path / "data") as site, watched_page(browser, site) as page:
        page.evaluate("HTMLCanvasElement.prototype.getContext = () => null; location.hash = 'run?id=r1'")
        expect(page.locator("#viewport .plot.overview")).to_contain_text("contacts of A|B|C")


def test_a_saved_report_draws_its_plots_and_prints(browser, tmp_path):
    text = wavy_plate.PLAN.replace("top-flat", MARKUP)
    path = tmp_path / "report.html"
    path.write_text(render_report(*wavy_plate.inspected(serial=MARKUP, text=text)), encoding="utf-8")
    with watched_page(browser, path.as_uri()) as page:
        expect(page.locator(".identity")).to_contain_text(MARKUP)
        expect(page.locator("article", has_text=MARKUP).locator(".plot.map")).to_be_visible()
        expect(page.locator("img")).to_have_count(0)
        expect(page.locator(".plots:empty")).to_have_count(0)
        expect(page.locator(".plot.overview")).to_be_visible()
        assert "NaN" not in "".join(page.locator(".plot").evaluate_all("all => all.map(p => p.innerHTML)"))
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5
