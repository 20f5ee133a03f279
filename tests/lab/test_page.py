"""The lab in headless Chromium, by clicks and keys."""

import threading
from urllib.parse import urlencode

import pytest

import rigopt
from rigopt.lab.lessons import LESSONS
from rigopt.lab.serving.server import Server
from tests.view.test_page import CHROMIUM, FLAGS, playwright

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")
SCREEN = {"width": 1280, "height": 720}
PIXELS = "id => document.getElementById(id).toDataURL()"


class Lab:
    def __init__(self, page, server):
        self.page, self.server = page, server

    def open(self, **state):
        self.page.goto(f"{self.server.address()}#{urlencode(state)}")

    def wait(self):
        self.page.wait_for_function("() => document.body.ariaBusy === 'false'", polling=20)

    def text(self, selector):
        self.wait()
        return self.page.inner_text(selector)

    def fact(self, name):
        return self.text(f'[data-fact="{name}"]')

    def click(self, label):
        self.page.click(f'button:visible:text-is("{label}")')

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def point_at(self, across, down):
        self.wait()
        size = self.page.locator("#picture").bounding_box()
        self.page.mouse.click(size["x"] + across * size["width"], size["y"] + down * size["height"])

    def download(self, label):
        with self.page.expect_download() as download:
            self.click(label)
        return download.value.path()

    def size(self):
        self.wait()
        root = "document.documentElement"
        return self.page.evaluate(f"[{root}.scrollWidth, {root}.scrollHeight]")


@pytest.fixture(scope="module")
def tab():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page = browser.new_context(viewport=SCREEN).new_page()
        page.set_default_timeout(120_000)
        yield page
        browser.close()


@pytest.fixture
def lab(tab, server):
    """Fails the test on any script error, or any request to another place than the loopback."""
    faults = []
    handlers = {
        "pageerror": lambda error: faults.append(error),
        "request": lambda r: r.url.startswith(("http://127.0.0.1:", "blob:")) or faults.append(r),
    }
    for event, handler in handlers.items():
        tab.on(event, handler)
    yield Lab(tab, server)
    for event, handler in handlers.items():
        tab.remove_listener(event, handler)
    assert faults == []


def test_type_and_see(lab):
    lab.open(f="x^2", bounds="x=-1:2")
    assert lab.fact("enclosure of f") == "[0, 4]"
    before = lab.page.evaluate(PIXELS, "picture")
    lab.page.focus("#f")
    lab.press("End", *"-2x")
    assert lab.text("#error mark") == "x" and "2*x" in lab.text("#error")
    lab.press("ArrowLeft", "*")
    assert lab.fact("minimum") == "[-1, -1]" and lab.page.is_hidden("#error")
    assert lab.page.evaluate(PIXELS, "picture") != before
    lab.page.fill("#bounds", "x=-1:2 y=0:1")
    lab.page.fill("#constraints", "x + y <= 0")
    assert "not feasible" in lab.text("#legend") and lab.fact("minimum").endswith("0]")
    lab.page.fill("#bounds", "x=-1:2 y=0:1 z=0:1")
    assert "proved bound" in lab.text("#legend") and lab.page.locator("#list tbody tr").count()


def test_text_stays_text(lab):
    lab.open(f="`<img/src>`^2", bounds="<img/src>=1:2", view="inside")
    assert "<img/src>" in lab.text("#trees")
    lab.page.fill("#f", "<img src=x onerror=alert(1)>")
    assert "<img src=x" in lab.text("#error") and lab.page.locator("img").count() == 0


def test_inside_one_evaluation(lab):
    lab.open(f="x*(1 - x)", bounds="x=0:1", view="play")
    lab.page.click('[data-command="halve"]')
    lab.point_at(0.8, 0.5)
    lab.wait()
    lab.click("Inside one evaluation")
    assert lab.text(".enters").split("\n")[-1].strip() == "[0, 0.25]"
    assert "[0, 0.5]" in lab.text(".enters") and "x on both sides" in lab.text(".enters")
    plot = lab.page.evaluate(PIXELS, "excess")
    lab.press("-")
    assert lab.text("#three td:last-child >> nth=2") == "2.0"
    assert lab.page.input_value("#box") == "x=0.625:0.875"
    assert lab.page.evaluate(PIXELS, "excess") != plot
    lab.page.fill("#other", "1/4 - (x - 1/2)^2")
    assert lab.text("#three tr:last-child td >> nth=1") == "0"
    assert (lab.page.locator(".tree").count(), lab.page.locator(".enters").count()) == (2, 1)


def test_be_the_algorithm_and_take_the_certificate(lab, command):
    lab.open(f="x*(x - 1)", bounds="x=0:1", eps="0.25", view="play")
    lab.wait()
    lab.press("c", "d")
    assert "g = -1 is below R − ε = -0.5" in lab.text("#sentence.refused")
    lab.click("Certificate")
    lab.page.wait_for_selector("#saved:has-text('has 1 box left')")
    lab.press("h", "h", "u", "ArrowRight")
    assert lab.fact("current box").startswith("[0.5, 1]")
    lab.page.click('[data-command="drop"]')
    assert "goes because g = -0.5 ≥ R − ε = -0.5" in lab.text("#sentence")
    lab.press("d")
    assert "That is a proof" in lab.text("#conclusion")
    assert lab.fact("your boxes")[0] == lab.fact("the paper's")[0] == "3"
    path = lab.download("Certificate")
    assert command("check", path).code == 0
    report = rigopt.check(path, rigopt.Problem("x*(x - 1)", {"x": (0, 1)}))
    assert report.bounds["minimum"] == (-0.5, -0.25)
    lab.click("Restart")
    lab.press("n")
    assert "The paper tries the centre" in lab.text("#sentence")
    lab.press("r")
    assert "The list is empty after 3 boxes" in lab.text("#conclusion")


def test_a_clicked_point_must_be_feasible(lab):
    lab.open(lesson="6")
    lab.point_at(0.15, 0.85)
    lab.press("t")
    assert "not proved to meet the constraints" in lab.text("#sentence.refused")
    lab.point_at(0.35, 0.65)
    lab.press("t", "2")
    assert "halved across y" in lab.text("#sentence") and lab.fact("record R").startswith("-0.")


def test_each_lesson_is_one_screen_with_something_to_do(lab):
    lab.open()
    for number, lesson in enumerate(LESSONS, 1):
        lab.page.focus(f'[data-lesson="{number}"]')
        lab.press("Enter")
        before = lab.text("#stage")
        assert lesson.title in lab.text("#lesson") and lab.size() == [*SCREEN.values()]
        lab.page.focus("#lesson-buttons button >> nth=" + ("0" if number < 4 else "-1"))
        lab.press("Enter")
        assert lab.text("#stage") != before and lab.page.is_hidden("#error")


def test_a_tablets_width(lab):
    lab.page.set_viewport_size({"width": 768, "height": 1024})
    for number in "2", "3", "6":
        lab.open(lesson=number)
        assert lab.size()[0] == 768
    lab.page.set_viewport_size(SCREEN)


def test_take_it_away(lab):
    lab.open(f="x*sin(3*x)", bounds="x=-2:3", view="play")
    lab.wait()
    lab.press("h", "c", "n")
    stage, sentence = lab.text("#stage"), lab.text("#sentence")
    lab.click("Link")
    link = lab.page.input_value("#offer-text")
    lab.press("Escape")
    assert link == lab.page.url
    assert lab.download("Picture").read_bytes().startswith(b"\x89PNG")
    lab.click("Python")
    names = {}
    exec(lab.download("Save").read_text(), names)
    assert lab.fact("your boxes").startswith(f"{names['result'].boxes} examined")
    lab.press("Escape")
    saved = lab.download("Page").read_text(encoding="utf-8")
    lab.page.goto("about:blank")
    lab.page.set_content(saved)
    lab.press("End")
    assert lab.page.inner_text(".sentence") == sentence
    lab.page.goto(link.replace(lab.server.token, "of-another-day"), wait_until="commit")
    lab.page.wait_for_url(link)
    assert lab.text("#stage") == stage


def test_a_newer_request_cancels_an_older(lab, monkeypatch):
    lab.open(f="x", bounds="x=1:2")
    lab.wait()
    ask, started, cancelled = lab.server.supervisor.ask, threading.Event(), threading.Event()

    def endless(request, abandoned):
        if request["state"]["f"] != "3*x":
            return ask(request, abandoned)
        started.set()
        while not abandoned():
            cancelled.wait(0.01)
        return cancelled.set()

    monkeypatch.setattr(lab.server.supervisor, "ask", endless)
    lab.page.fill("#f", "3*x")
    assert started.wait(120)
    lab.page.fill("#f", "4*x")
    assert lab.fact("enclosure of f") == "[4, 8]" and cancelled.wait(120)


def test_a_stopped_server_gets_a_plain_message_and_the_text_is_kept(lab):
    with Server(0) as other:
        other.supervisor.close()
        other.supervisor.ask = lab.server.supervisor.ask
        threading.Thread(target=other.serve_forever, args=[0.05], daemon=True).start()
        lab.page.goto(other.address())
        lab.wait()
        other.shutdown()
    lab.page.fill("#f", "x^3 - x")
    assert "server does not answer" in lab.text("#error") and lab.page.is_visible("#retry")
    assert lab.page.input_value("#f") == "x^3 - x" and "x%5E3" in lab.page.url
