"""The page against real daemons. `watched_page` fails on any console error or outside request."""

import re

from playwright.sync_api import expect

from tests.support.browser import watched_page
from tests.support.daemon import Daemon, Process
from tests.support.mosquitto import Mosquitto

MODEL_RESPONSES = """performance.getEntriesByType("resource")
  .filter(({ name }) => name.includes("/bodies?")).map((entry) => entry.decodedBodySize)"""


def start(page, plan, serial):
    page.get_by_label("Plan").select_option(plan)
    page.locator("#controls").get_by_label("Serial").fill(serial)
    page.get_by_role("button", name="Start").click()


def expect_verdict(page, word, serial):
    expect(page.locator("#verdict")).to_contain_text(re.compile(f"^{word}housing · {serial}"))


def test_the_demo_from_a_live_part_to_an_abort(browser, tmp_path):
    opened = browser.new_page()  # the browser's slow first page is not to cost us the demo's first parts
    with Process(tmp_path, "demo", "--speed", 40, "--pause", 3) as demo:
        address = demo.wait_for_output("Dashboard").split()[-1]
        with watched_page(browser, address) as page:
            expect(page.locator("#verdict strong")).to_have_text("Measuring")
            expect(page.locator("#machine .points")).to_have_text(re.compile(r"[1-9]\d* of \d+ points"))
            expect(page.locator("#view-key")).to_contain_text("provisional fits")
            expect(page.locator("#viewport canvas")).to_be_visible()

            page.locator("tbody[data-verdict=fail]:first-of-type tr.main").click()
            failed = page.locator("tbody.open")
            expect(failed.locator(".control-frame")).to_be_visible()
            expect(failed.locator(".plot.fail").first).to_be_visible()
            assert int(failed.locator(".main .used b").inner_text().strip(">%")) > 100
            held = page.locator("#result-of").inner_text()

            # The next part does not take the plot away. Aborting it stops the demo's line.
            expect(page.locator("#notice")).to_contain_text(f"earlier part: {held}")
            expect(page.locator("#machine .points")).to_have_text(re.compile(r"^\d{1,2} of"))
            page.get_by_role("button", name="Abort").click()
            demo.wait_for_output("The machine is yours")
            expect(failed.locator(".plot.fail").first).to_be_visible()
            page.get_by_role("button", name="Back to live").click()

            # Several runs have shown the model, and it was sent for one of them.
            sizes = sorted(page.evaluate(MODEL_RESPONSES))
            assert sizes[-2] < 100 < 50_000 < sizes[-1]

            start(page, "housing", "MINE-1")
            expect_verdict(page, "Measuring", "MINE-1")
            page.get_by_role("button", name="Abort").click()
            expect_verdict(page, "No verdict", "MINE-1")
            expect(page.locator("#table .message")).to_contain_text("aborted")

            start(page, "housing", "MINE-2")
            expect_verdict(page, "Pass", "MINE-2")
            expect(page.locator("#view-key")).to_contain_text("against their features' fits")
            with page.expect_popup() as report:
                page.locator("#report").click()
            expect(report.value.locator(".identity")).to_contain_text("MINE-2")
            expect(report.value.locator(".plot.polar")).to_be_visible()
    opened.close()


def test_the_page_survives_a_broker_restart(browser, tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        Daemon(tmp_path, "--broker", broker.url, "--controls") as daemon,
        watched_page(browser, daemon.http) as page,
    ):
        start(page, "housing", "BEFORE")
        expect_verdict(page, "Pass", "BEFORE")

        broker.stop(kill=True)
        expect(page.locator("#alarm")).to_contain_text("No connection to the broker")
        expect(page.locator("#verdict.unknown strong")).to_have_text("No connection")
        expect(page.get_by_role("button", name="Start")).to_be_disabled()

        broker.start()
        expect_verdict(page, "Pass", "BEFORE")
        expect(page.locator("#alarm")).to_be_hidden()
        start(page, "housing", "AFTER")
        expect_verdict(page, "Pass", "AFTER")
        page.locator("#recent").get_by_role("link", name="Pass: housing · BEFORE").click()
        expect(page.locator("#verdict.stored")).to_contain_text("BEFORE")


def test_a_scanned_serial_and_an_arms_prompts(browser, tmp_path):
    machine = "sim://?protocol=arm&speed=1"
    with (
        Daemon(tmp_path, "--machine", machine, "--controls") as daemon,
        watched_page(browser, daemon.http) as page,
    ):
        page.get_by_label("Plan").select_option("housing")
        page.get_by_label("Plan").focus()
        page.keyboard.type("shaft-7\n")
        expect(page.locator("#controls").get_by_label("Serial")).to_have_value("shaft-7")
        expect(page.get_by_label("Plan")).to_have_value("housing")
        # Had the scanner's Enter started a run, this one would be refused.
        start(page, "housing", "ARM-1")
        expect_verdict(page, "Measuring", "ARM-1")
        expect(page.locator(".prompt")).to_contain_text(re.compile(r"top.*point (?!1 )\d+ of 30"))
        expect(page.get_by_role("button", name="Next feature")).to_be_visible()
        with page.expect_response("**/api/commands*") as undo:
            page.get_by_role("button", name="Undo point").click()
        assert undo.value.json()["accepted"]
        page.get_by_role("button", name="Abort").click()
        expect_verdict(page, "No verdict", "ARM-1")
