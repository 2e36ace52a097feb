"""The pages, opened from disk in headless Chromium."""

import json
import shutil

import pytest

import groovecam
from tests.btlx import part, processing, saved
from tests.helpers import EXAMPLES, LAMP, based_on, edited_example, joint_job

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


@pytest.fixture
def show():
    from playwright.sync_api import sync_playwright

    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-background-networking", "--enable-unsafe-swiftshader"]
        )

        def open_page(path, has_figures=True):
            page = browser.new_context(offline=True).new_page()
            page.set_default_timeout(120_000)
            page.on("pageerror", problems.append)
            page.on("dialog", problems.append)
            page.on("console", lambda message: message.type == "error" and problems.append(message.text))
            page.on(
                "request", lambda each: each.url.startswith(("file:", "blob:", "data:")) or problems.append(each.url)
            )
            page.goto(path.as_uri())
            if has_figures:
                page.wait_for_selector("body[data-drawn]")
            return page

        yield open_page
        browser.close()
    assert not problems


def boxes_shown(page):
    return page.evaluate(
        "document.getElementById('assembly-view').data.reduce((n, t) => n + (t.i?.length ?? 0), 0) / 12"
    )


def test_the_walls_report_steps_plays_and_prints(built, show):
    result, folder = built("wall")
    assert (folder / "report.html").stat().st_size < 15e6
    page = show(folder / "report.html")
    assert page.locator("body > :first-child h1").inner_text() == "Verified in simulation" and boxes_shown(page) == 20
    page.locator("#step-slider").fill("1")
    assert boxes_shown(page) == 0 and "Lay a board" in page.inner_text("#step-text")
    placings = [
        step["number"]
        for step in json.loads((folder / "sequence.json").read_text())["steps"]
        if step["action"] == "place"
    ]
    page.locator("#step-slider").fill(str(placings[6]))
    assert boxes_shown(page) == 7
    page.click("#step-back")
    assert boxes_shown(page) == 6

    force, limit = page.evaluate("document.getElementById('run-loads').data.slice(0, 2).map((t) => Math.max(...t.y))")
    assert (force, limit) == pytest.approx((result.programs[0].peak_force_n, 1500))
    at_the_end = page.inner_text("#run-text")
    page.click("#run-play")
    page.wait_for_function("text => document.getElementById('run-text').textContent !== text", arg=at_the_end)
    page.select_option("#run-choice", "programs/assembly.ngc")
    assert page.inner_text("#run-play") == "Play" and page.locator("#teeth polygon").count() == 2

    page.emulate_media(media="print")
    sheet = page.locator(".setup").first
    assert not page.is_visible("#runs") and sheet.locator("rect.board").count() == 10
    assert all(words in sheet.inner_text() for words in ("Origin", "cutterhead-95")) and page.is_visible("#cut-list")


def test_a_failed_build_says_so_first_and_a_finding_leads_to_its_line(tmp_path, show):
    first = groovecam.build(joint_job(tmp_path), tmp_path / "out", machine=based_on(tmp_path, "gantry", LAMP)).findings[
        0
    ]
    page = show(tmp_path / "out/report.html")
    page.click(".findings a")
    line = (tmp_path / "out/rejected" / first.file).read_text().splitlines()[first.line - 1]
    assert "do not run" in page.inner_text("#verdict") and page.inner_text(":target") == f"{first.line}{line}"


def test_a_name_is_shown_as_text(tmp_path, show):
    name = "&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;"
    groovecam.build(
        saved(tmp_path, part(processing("Drilling", 4, StartX=99, StartY=70, Diameter=8), name=name)), tmp_path / "out"
    )
    page = show(tmp_path / "out/report.html")
    assert "</script><img src=x" in page.inner_text("#cut-list") and page.locator("main img").count() == 0


def test_simulate_and_check_write_their_own(tmp_path, simulate, show):
    simulate("G0 X-10 Y30\nG1 Z-2\nX110", report=tmp_path / "cut.html")
    page = show(tmp_path / "cut.html")
    assert page.evaluate("Math.min(...document.getElementById('relief-view').data[0].z.flat())") == 18
    groovecam.check(edited_example(tmp_path, "beam", ("point = 300", "point = 3000")), report=tmp_path / "check.html")
    page = show(tmp_path / "check.html", has_figures=False)
    assert page.inner_text("#verdict") == "Overloaded" and "engineer's sign-off" in page.inner_text("header")


def test_an_edited_assembly_program_gets_a_page_too(built, tmp_path, show):
    groovecam.simulate(
        built("joint")[1] / "programs/assembly.ngc", job=EXAMPLES / "joint.toml", report=tmp_path / "a.html"
    )
    assert "Line" in show(tmp_path / "a.html").inner_text("#run-text")
