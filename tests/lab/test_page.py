"""The lab in headless Chromium and Firefox, by clicks and keys."""

import io
import threading
from pathlib import Path

import pytest

import rigopt
from rigopt.lab.lessons import LESSONS
from rigopt.lab.serving.server import Server
from tests.lab import browsers
from tests.lab.browsers import SCREEN, Lab, until

PARABOLA = {"f": "x*(x - 1)", "bounds": "x=0:1", "eps": "0.25", "view": "play"}


@pytest.fixture(
    scope="module", params=["chromium", pytest.param("firefox", marks=pytest.mark.slow)]
)
def browser(request, tmp_path_factory):
    with getattr(browsers, request.param)(tmp_path_factory.mktemp("browser")) as opened:
        opened.resize(*SCREEN)
        yield opened


@pytest.fixture
def lab(browser, server):
    """Fails the test on any script error, or any request to another place than the loopback."""
    yield Lab(browser, server)
    assert not browser.run("() => window.faults?.splice(0)") and not browser.strays


@pytest.fixture
def resized(browser):
    yield browser.resize
    browser.resize(*SCREEN)


def test_type_and_see(lab):
    lab.open(f="x^2", bounds="x=-1:2")
    assert lab.fact("enclosure of f") == "[0, 4]"
    before = lab.pixels("#picture")
    lab.click("#f")
    lab.press("End", *"-2x")
    assert lab.text("#error mark") == "x" and "2*x" in lab.text("#error")
    assert "2*x" in lab.refusal_to_save("Picture") and not lab.text("#sentence")
    lab.fill("#f", "x^2-2*x")
    assert lab.fact("minimum") == "[-1, -1]" and not lab.text("#error")
    assert lab.pixels("#picture") != before
    lab.fill("#bounds", "x=-1:2 y=0:1")
    lab.fill("#constraints", "x + y <= 0")
    assert "not feasible" in lab.text("#legend") and lab.fact("minimum").endswith("0]")
    lab.fill("#bounds", "x=-1:2 y=0:1 z=0:1")
    assert "proved bound" in lab.text("#legend") and lab.count("#list tbody tr")


def test_text_stays_text(lab):
    lab.open(f="`<img/src>`^2", bounds="<img/src>=1:2", view="inside")
    assert "<img/src>" in lab.text("#trees")
    assert b"<img/src" not in lab.download("Page")[1]
    lab.click("Prove")
    assert "Lemma" in lab.text("#account") and lab.count("img") == 0
    lab.click("Type and see")
    lab.fill("#f", "<img src=x onerror=alert(1)>")
    assert "<img src=x" in lab.text("#error")
    lab.click("Earlier work")
    assert "<img src=x" in lab.text("#shelf") and lab.count("img") == 0
    lab.press("Escape")


def test_inside_one_evaluation(lab):
    lab.open(f="x*(1 - x)", bounds="x=0:1", view="play")
    lab.click("Halve")
    lab.click("#picture", 0.8)
    lab.click("Inside one evaluation")
    assert lab.text(".enters td:last-child") == "[0, 0.25]"
    assert "[0, 0.5]" in lab.text(".enters") and "x on both sides" in lab.text(".enters")
    plot = lab.pixels("#excess")
    lab.press("-")
    assert lab.text("#three tr:nth-child(3) td:last-child") == "2.0"
    assert lab.value("#box") == "x=0.625:0.875" and lab.pixels("#excess") != plot
    lab.fill("#other", "1/4 - (x - 1/2)^2")
    assert lab.text("#three tr:last-child td:nth-child(3)") == "0"
    assert (lab.count(".tree"), lab.count(".enters")) == (2, 1)
    page = lab.download("Page")[1].decode()
    assert "x on both sides" in page and "second form" in page and "<script" not in page
    pixels = pytest.importorskip("matplotlib.image").imread(io.BytesIO(lab.download("Picture")[1]))
    of_the_marked_row = ((255 * pixels[..., :3]).round() == [0xFD, 0xF0, 0xE6]).all(axis=2)
    assert of_the_marked_row.sum() > 5_000
    assert pixels[len(pixels) // 2 :, :, :3].mean() < 0.98  # the charts are there too


def test_be_the_algorithm_and_take_the_certificate(lab, command):
    lab.open(**PARABOLA)
    lab.press("c", "d")
    assert "g = -1 is below R − ε = -0.5" in lab.text("#sentence.refused")
    assert "has 1 box left" in lab.refusal_to_save("Certificate")
    lab.press("h", "h", "u", "ArrowRight")
    assert lab.fact("current box").startswith("[0.5, 1]")
    lab.click("Drop")
    assert "goes because g = -0.5 ≥ R − ε = -0.5" in lab.text("#sentence")
    lab.press("d")
    assert "That is a proof" in lab.text("#conclusion") and "Evtushenko" in lab.text("#paper")
    assert lab.fact("your boxes")[0] == lab.fact("the paper's")[0] == "3"
    name, contents = lab.download("Certificate")
    Path(name).write_bytes(contents)
    assert command("check", name).code == 0
    report = rigopt.check(name, rigopt.Problem("x*(x - 1)", {"x": (0, 1)}))
    assert report.bounds["minimum"] == (-0.5, -0.25)
    lab.click("Restart")
    lab.press("n")
    assert "The paper tries the centre" in lab.text("#sentence")
    lab.press("r")
    assert "The list is empty after 3 boxes" in lab.text("#conclusion")


def test_a_covering_outlives_edits(lab):
    lab.open(**PARABOLA)
    lab.press(*"chd")
    stage = lab.text("#stage")
    lab.click("#f")
    lab.press("End", " ", "Backspace", "+")
    assert lab.text("#error")
    lab.press("Backspace")
    assert lab.text("#stage") == stage
    lab.fill("#eps", "0.1")
    assert "1 move cannot be made" in lab.text("#notice")
    assert lab.fact("your boxes") == "3 examined, 2 in the list"
    lab.press("Escape", "h", "u", "u")
    assert lab.text("#stage") == stage and lab.value("#eps") == "0.25"
    lab.press("u")  # the edits of f came to nothing, so this is the drop
    assert lab.fact("your boxes") == "3 examined, 2 in the list"
    lab.press("y")
    assert lab.text("#stage") == stage


def test_undo_takes_back_whatever_replaced_a_covering(lab):
    lab.open(lesson="6")
    lab.press(*"hh2")
    stage = lab.text("#stage")
    for button in "Restart", "Run to ε = 0.02", "By hand", "Free play":
        lab.click(button)
        assert lab.text("#stage") != stage and "Undo brings" in lab.text("#kept")
        if button == "Free play":
            lab.browser.reload()
        lab.click("Undo")
        assert lab.text("#stage") == stage


def test_earlier_work_outlives_its_address(lab):
    lab.open(**PARABOLA | {"f": "x*(x - 7)", "moves": "h0,0 h1,0"})
    stage = lab.text("#stage")
    lab.press("u", "c")  # another way on, so Redo is gone
    assert lab.fact("your boxes").startswith("3 ")
    lab.open(lesson="1")
    lab.click("Earlier work")
    lab.click("#shelf li:nth-child(2) button")
    assert lab.text("#stage") == stage


def test_a_move_is_not_lost_to_what_follows_at_once(lab):
    lab.open(**PARABOLA)
    lab.run("""() => {
      for (const _ of "abc") document.querySelector('[data-command="halve"]').click();
      document.querySelector('[data-view-tab="see"]').click();
      const field = Object.assign(document.getElementById("eps"), { value: "0.3" });
      field.dispatchEvent(new Event("input")); }""")
    lab.click("Be the algorithm")
    assert lab.fact("your boxes").startswith("7 ") and lab.value("#eps") == "0.3"


def test_a_clicked_point_must_be_feasible_and_a_disc_is_round(lab, resized):
    lab.open(lesson="6")
    lab.click("#picture", 0.17, 0.85)
    lab.press("t")
    assert "not proved to meet the constraints" in lab.text("#sentence.refused")
    lab.click("#picture", 0.35, 0.65)
    lab.press("t", "2")
    assert "halved across y" in lab.text("#sentence") and lab.fact("best value R")[:3] == "-0."
    resized(1100, 720)
    size, points = lab.place("#picture"), []
    for right, down in (0, 0), (100, 100):
        lab.click("#picture", 0.5 + right / size["width"], 0.4 + down / size["height"])
        points.append([float(part[2:]) for part in lab.value("#at").split()])
    (x0, y0), (x1, y1) = points
    assert x1 - x0 == pytest.approx(y0 - y1, rel=0.03)


def test_a_verdict_goes_with_its_claim(lab):
    lab.open(f="x^2", bounds="x=-1:3", claim="x^2 - 2*x + 1 >= 0")  # an address names no view
    assert lab.text("#verdict") == "Proved." and "touch at x = 1" in lab.text("#sentence")
    assert lab.run("""() => {
      const field = Object.assign(document.getElementById("claim"), { value: "x^2 - 2*x >= 0" });
      field.dispatchEvent(new Event("input"));
      return getComputedStyle(document.getElementById("verdict")).visibility === "hidden"; }""")
    assert "is false at some point" in lab.text("#account")
    assert "Refuted" in lab.text("#verdict") and "counterexample" in lab.text("#legend")
    lab.fill("#claim", "x^2 >=")
    assert lab.text("#error") and not lab.text("#verdict") and not lab.text("#account")
    lab.click("Type and see")
    assert not lab.text("#error") and not lab.text("#verdict")


def test_newton_and_the_integral_by_keys(lab):
    lab.open(lesson="9")
    lab.press("n")
    assert "the cone of slopes" in lab.text("#legend")
    lab.press("r")
    assert "exactly 3 roots" in lab.text("#conclusion")
    lab.press("u")
    assert lab.fact("steps") == "1"
    lab.open(lesson="10")
    lab.click("Double")
    assert "16 pieces" in lab.text("#sentence")


@pytest.mark.slow
def test_each_lesson_is_one_screen_with_something_to_do(lab):
    lab.open()
    for number, lesson in enumerate(LESSONS, 1):
        lab.click(f'[data-lesson="{number}"]')
        before = lab.text("#stage")
        assert lesson.title in lab.text("#lesson") and lab.size() == SCREEN
        lab.click([*lesson.buttons][0 if number < 4 else -1])
        assert lab.text("#stage") != before and not lab.text("#error")


@pytest.mark.slow
def test_narrow_screens(lab, resized):
    for width, lessons in (768, ["2", "3", "6"]), (390, ["3", "8", "10", "6"]):
        resized(width, 700)  # Firefox stops at about 500
        for number in lessons:
            lab.open(lesson=number)
            assert lab.size()[0] <= lab.run("() => innerWidth") < max(700, width + 1)
    for drop in lambda: lab.click("Drop"), lambda: lab.press("d"):
        lab.run("() => scrollTo(0, 0)")
        drop()
        at = lab.place("#sentence.refused")
        assert at["top"] >= 0 and at["bottom"] <= lab.run("() => innerHeight") + 1


def test_take_it_away(lab):
    lab.open(f="x*sin(3*x)", bounds="x=-2:3", view="play")
    lab.press("h", "c", "n")
    stage, sentence = lab.text("#stage"), lab.text("#sentence")
    lab.click("Link")
    link = lab.value("#offer-text")
    lab.press("Escape")
    assert link == lab.run("() => location.href")
    assert lab.download("Picture")[1].startswith(b"\x89PNG")
    lab.click("Python")
    until(lambda: lab.text("#offer"))
    names = {}
    exec(lab.download("Save")[1], names)
    assert lab.fact("your boxes").startswith(f"{names['result'].boxes} examined")
    lab.press("Escape")
    name, contents = lab.download("Page")
    Path(name).write_bytes(contents)
    lab.browser.goto(Path(name).resolve().as_uri())
    lab.press("End")
    assert lab.run("() => document.querySelector('.sentence').innerText") == sentence
    assert "record" not in lab.run("() => document.body.innerText")
    lab.goto(link.replace(lab.server.token, "of-another-day"))
    assert lab.text("#stage") == stage and lab.run("() => location.href") == link


def test_a_newer_request_cancels_an_older(lab, monkeypatch):
    lab.open(f="x", bounds="x=1:2")
    ask, started, cancelled = lab.server.supervisor.ask, threading.Event(), threading.Event()

    def endless(request, abandoned):
        if request["state"]["f"] != "3*x":
            return ask(request, abandoned)
        started.set()
        while not abandoned():
            cancelled.wait(0.01)
        return cancelled.set()

    monkeypatch.setattr(lab.server.supervisor, "ask", endless)
    lab.fill("#f", "3*x")
    assert started.wait(120)
    lab.fill("#f", "4*x")
    assert lab.fact("enclosure of f") == "[4, 8]" and cancelled.wait(120)


def test_a_stopped_server_gets_a_plain_message_and_the_text_is_kept(lab):
    with Server(0) as other:
        other.supervisor.close()
        other.supervisor.ask = lab.server.supervisor.ask
        threading.Thread(target=other.serve_forever, args=[0.05], daemon=True).start()
        lab.goto(other.address())
        other.shutdown()
    lab.fill("#f", "x^3 - x")
    assert "server does not answer" in lab.text("#error") and lab.text("#retry")
    assert lab.value("#f") == "x^3 - x" and "x%5E3" in lab.run("() => location.href")
