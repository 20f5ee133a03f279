"""Headless Chromium and Firefox behind the same few calls, and the lab's page on top of those."""

import shutil
import socket
import time
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest

SCREEN = (1280, 720)
_PATIENCE = 180  # seconds
_WATCH = """() => { window.faults ??= [];
  window.onerror = (message) => faults.push(message);
  window.onunhandledrejection = (event) => faults.push(String(event.reason)); }"""
_FIND = """(target) => {
  const shown = (selector) => [...document.querySelectorAll(selector)]
    .filter((part) => part.checkVisibility({ visibilityProperty: true }));
  return /^[#.[]/.test(target) ? shown(target)[0]
    : shown("dialog button").concat(shown("button")).find((b) => b.textContent === target); }"""


def until(condition):
    deadline = time.monotonic() + _PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Chromium:
    def __init__(self, page):
        self.page, self.reload = page, page.reload
        self.click, self.strays = page.mouse.click, []
        own = ("http://127.0.0.1:", "blob:", "data:", "file:")
        page.on("request", lambda sent: sent.url.startswith(own) or self.strays.append(sent.url))

    def goto(self, address):
        self.page.goto(address, wait_until="load" if address.startswith("file:") else "commit")

    def run(self, function, *arguments):
        return self.page.evaluate(f"(all) => ({function})(...all)", list(arguments))

    def press(self, key):
        self.page.keyboard.press(key)

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})

    def download(self, action):
        with self.page.expect_download() as download:
            action()
        return download.value.suggested_filename, download.value.path().read_bytes()

    def screenshot(self):
        return self.page.screenshot()


class Firefox:
    strays = ()  # it resolves no names, so it reaches only the lab

    def __init__(self, client, folder):
        from marionette_driver.keys import Keys

        self.client, self.folder = client, folder
        self.goto, self.reload = client.navigate, client.refresh
        self._keys = {name.replace("_", ""): key for name, key in vars(Keys).items()}

    def run(self, function, *arguments):
        script = f"return ({function})(...arguments);"
        return self.client.execute_script(script, script_args=arguments, sandbox=None)

    def click(self, x, y):
        mouse = self.client.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(round(x), round(y)).pointer_down().pointer_up().perform()

    def press(self, key):
        names = key.split("+") if len(key) > 1 else [key]
        keys = [self._keys[name.upper()] if len(name) > 1 else name for name in names]
        keyboard = self.client.actions.sequence("key", "keyboard")
        for each in keys:
            keyboard.key_down(each)
        for each in reversed(keys):
            keyboard.key_up(each)
        keyboard.perform()

    def resize(self, width, height):
        frame = self.run("() => outerHeight - innerHeight")
        self.client.set_window_rect(width=width, height=height + frame)

    def download(self, action):
        action()

        def whole():
            files = list(self.folder.iterdir())
            return len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size

        until(whole)
        (file,) = self.folder.iterdir()
        contents = file.read_bytes()
        file.unlink()
        return file.name, contents

    def screenshot(self):
        return self.client.screenshot(format="binary", full=False)


@contextmanager
def chromium(folder):
    from tests.view.test_page import CHROMIUM, FLAGS, playwright

    if not CHROMIUM:
        pytest.skip("no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page = browser.new_page()
        page.set_default_timeout(1000 * _PATIENCE)
        yield Chromium(page)
        browser.close()


@contextmanager
def firefox(folder):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox on the PATH")
    marionette = pytest.importorskip("marionette_driver.marionette")
    (downloads := folder / "downloads").mkdir()
    preferences = {
        "browser.download.alwaysOpenPanel": False,
        "browser.download.dir": str(downloads),
        "browser.download.folderList": 2,
        "network.dns.disabled": True,
        "network.proxy.type": 0,
    }
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    client = marionette.Marionette(
        port=port,
        bin=program,
        headless=True,
        prefs=preferences,
        gecko_log=str(folder / "firefox.log"),
        startup_timeout=_PATIENCE,
    )
    try:
        client.start_session()
        yield Firefox(client, downloads)
    finally:
        client.cleanup()


class Lab:
    """A target is a selector, or else the label of a button. Only what is shown is found."""

    def __init__(self, browser, server):
        self.browser, self.server, self.run = browser, server, browser.run

    def goto(self, address):
        self.browser.goto(address)
        until(self._has_arrived)
        self.run(_WATCH)
        self.wait()

    def _has_arrived(self):
        try:
            return self.run("() => document.readyState === 'complete' && !!window.tabs")
        except Exception:  # an address with an old token is still being replaced
            return False

    def open(self, **state):
        self.goto(f"{self.server.address()}#{urlencode(state)}")

    def wait(self):
        until(lambda: self.run("() => document.body.getAttribute('aria-busy') === 'false'"))

    def _on(self, target, function, wait=True):
        if wait:
            self.wait()
        return self.run(f"(target) => ({function})(({_FIND})(target))", target)

    def text(self, target):
        return self._on(target, "(part) => part?.innerText ?? ''")

    def value(self, target):
        return self._on(target, "(field) => field.value")

    def fact(self, name):
        return self.text(f'[data-fact="{name}"]')

    def count(self, selector):
        return self.run("(selector) => document.querySelectorAll(selector).length", selector)

    def pixels(self, target):
        return self._on(target, "(canvas) => canvas.toDataURL()")

    def place(self, target):
        return self._on(target, "(part) => part.getBoundingClientRect().toJSON()")

    def click(self, target, across=0.5, down=0.5):
        self._on(target, "(part) => part.scrollIntoView({ block: 'nearest' })")
        at = self.place(target)
        self.browser.click(at["x"] + across * at["width"], at["y"] + down * at["height"])

    def press(self, *keys):
        for key in keys:
            self.browser.press(key)

    def fill(self, target, text):
        """All at once, as by pasting."""
        self._on(target, "(field) => field.select()", wait=False)
        self._on(target, "(field) => field.focus()", wait=False)
        self.run("(text) => document.execCommand('insertText', false, text)", text)

    def download(self, label):
        return self.browser.download(lambda: self.click(label))

    def refusal_to_save(self, label):
        self.click(label)
        return until(lambda: (said := self.text("#saved")).startswith("Not saved") and said)

    def size(self):
        self.wait()
        root = "document.documentElement"
        return tuple(self.run(f"() => [{root}.scrollWidth, {root}.scrollHeight]"))
