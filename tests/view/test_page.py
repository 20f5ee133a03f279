"""The page, in headless Chromium."""

import shutil

import pytest

from rigopt import halving
from tests.view.samples import MARKUP, RUNS, traced

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def tab():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    """Opens a page, and fails the test on any script error or any request for another file."""
    file, faults = tmp_path / "run.html", []
    handlers = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: faults.append(message.text),
        "request": lambda request: request.url == file.as_uri() or faults.append(request.url),
    }

    def opened(text, width=1200):
        file.write_text(text, encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(file.as_uri())
        return tab

    for event, handler in handlers.items():
        tab.on(event, handler)
    yield opened
    for event, handler in handlers.items():
        tab.remove_listener(event, handler)
    assert faults == []


def test_keys_buttons_and_the_slider(show):
    result = traced("curve")
    page, sentences = show(result.html()), [frame.sentence for frame in result._history.frames]
    picture = "document.querySelector('.picture').toDataURL()"
    first = page.evaluate(picture)
    for key, step in ("ArrowRight", 1), ("ArrowRight", 2), ("ArrowLeft", 1), ("End", -1):
        page.keyboard.press(key)
        assert page.inner_text(".sentence") == sentences[step]
    assert page.evaluate(picture) != first and page.locator("tbody tr").count() == 0
    page.click("#first")
    assert page.evaluate(picture) == first and page.inner_text("tbody td >> nth=1") == "[-2, 3]"
    page.click("#next")
    assert page.inner_text(".current") == "[-2, 3]"
    page.fill("#scrub", "5")
    assert page.inner_text(".sentence") == sentences[5]


def test_play_and_pause(show):
    page = show(traced("curve").html())
    page.keyboard.press("Space")
    playwright.expect(page.locator("#scrub")).not_to_have_value("0")
    page.keyboard.press("Space")
    paused = page.input_value("#scrub")
    page.wait_for_timeout(400)
    assert page.input_value("#scrub") == paused and page.inner_text("#play") == "Play"
    page.select_option("#speed", "300")
    page.click("#play")
    playwright.expect(page.locator(".sentence")).to_contain_text("The list is empty")
    assert page.inner_text("#play") == "Play"


@pytest.mark.parametrize("name", RUNS)
def test_every_kind_of_run_fits_a_phone(show, name):
    page = show(traced(name).html(), width=360)
    page.keyboard.press("End")
    assert page.inner_text(".sentence") == traced(name)._history.frames[-1].sentence
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_runs_side_by_side(show):
    other = halving.minimize("x*sin(3*x)", {"x": (-2, 3)}, bound="lipschitz", L=10, trace=True)
    page = show(other.html(beside=traced("curve")))
    left, right = (section.bounding_box() for section in page.locator("section").all())
    assert left["y"] == right["y"] and left["x"] + left["width"] < right["x"]
    assert "Assuming" in page.inner_text(".notes >> nth=0")
    assert page.title() == page.inner_text("h1") == "A search that rests on an assumption"
    assert "<h1>A proof" in traced("curve").html()


def test_names_stay_text_in_a_notebook(show):
    frame = show(traced("markup").html()._repr_html_()).frame_locator("iframe")
    frame.locator("#next").click()
    assert MARKUP in frame.locator(".sentence").inner_text()
    assert frame.locator("img").count() == 0


@pytest.mark.slow
def test_the_legend_tells_the_record_from_the_boxes_that_it_drops(show):
    result = halving.minimize("x*sin(3*x)", {"x": (-2, 3)}, bound="lipschitz", trace=True)
    labels = show(result.html()).locator("#legend li").all_inner_texts()
    assert "the record" in labels and len(set(labels)) == len(labels)
