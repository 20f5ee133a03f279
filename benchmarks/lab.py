"""From the last key of each lesson's formula to its picture, in each view of `rigopt lab`.

The figure is the CPU time of the server, its worker and all of Chromium, added up: what one idle
core would take. Needs Linux, playwright and Chromium. `--screenshot FILE` remakes the README's.
"""

import argparse
import os
import shutil
import threading
import time
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import sync_playwright

from rigopt.lab.lessons import LESSONS
from rigopt.lab.serving.server import Server

# A minimum is shown in three views. Each gets another spelling,
# so that none profits from what the last one computed.
VIEWS = {"see": "", "inside": " + 0", "play": " - 0"}
DRAWN = """() => new Promise((done) => {
  const look = () => (document.body.ariaBusy === "false" ? setTimeout(done) : setTimeout(look, 10));
  requestAnimationFrame(look);
}).then(() => new Promise(requestAnimationFrame))"""


def worker_seconds(server):
    fields = Path(f"/proc/{server.supervisor._worker.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def measure(server, browser, page):
    session = browser.new_browser_cdp_session()

    def clocks():
        processes = session.send("SystemInfo.getProcessInfo")["processInfo"]
        return time.process_time() + worker_seconds(server), sum(p["cpuTime"] for p in processes)

    print("seconds (of them Chromium)")
    for lesson in LESSONS:
        own, cells = lesson.state.get("view", "see"), []
        field = "claim" if own == "prove" else "f"
        for view, spelling in (VIEWS if own in VIEWS else {own: ""}).items():
            state = lesson.state | {field: "", "view": view}
            page.goto(f"{server.address()}#{urlencode(state)}")
            page.evaluate(DRAWN)
            page.focus(f"#{field}")
            before = clocks()
            page.keyboard.insert_text(lesson.state[field] + spelling)
            page.evaluate(DRAWN)
            ours, theirs = (now - then for now, then in zip(clocks(), before, strict=True))
            assert page.is_hidden("#error")
            cells.append(f"{view:>10} {ours + theirs:.2f} ({theirs:.2f})")
        print(f"{lesson.name:12}" + "".join(cells))


def screenshot(server, page, path):
    page.goto(f"{server.address()}#lesson=4&moves=" + "n+" * 11)
    page.evaluate(DRAWN)
    page.keyboard.press("d")
    page.evaluate(DRAWN)
    page.screenshot(path=path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", metavar="FILE")
    path = parser.parse_args().screenshot
    with Server(0, seconds=120) as server, sync_playwright() as driver:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flags = ["--disable-gpu", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(server.address())
        page.evaluate(DRAWN)
        screenshot(server, page, path) if path else measure(server, browser, page)
        browser.close()
        server.shutdown()


if __name__ == "__main__":
    main()
