"""A page in headless Chromium, which is driven through a pipe and so opens no port."""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile

from tests.absence import absent

PHONE = 375
PAPER = 680
"""CSS pixels between the margins of an A4 page."""
SMALLEST_FIGURE = 600
"""Narrower than this, a figure's labels are under 8 pixels."""

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
)
_IMAGES = "[...document.images].filter(i => !i.naturalWidth).map(i => 'undrawn: ' + i.alt)"
_SIDEWAYS = """(page => page.scrollWidth > page.clientWidth
    ? [`${page.scrollWidth} pixels wide in ${page.clientWidth}`] : [])(document.documentElement)"""
_TINY = f"""[...document.images].filter(i => i.width && i.width < {SMALLEST_FIGURE})
    .map(i => 'too small to read: ' + i.alt)"""
_LOST = """[...document.querySelectorAll('table, img, pre')]
    .filter(e => e.getBoundingClientRect().right > document.documentElement.clientWidth + 1)
    .map(e => 'cut off: ' + (e.alt ?? e.textContent).trim().slice(0, 60))"""


class Tab:
    def __init__(self, browser):
        self._browser, self._unread, self._calls, self._session = browser, b"", 0, {}
        self.events = []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Log", "Runtime", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params} | self._session
        self._browser.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._calls:
            pass
        assert "error" not in reply and "exceptionDetails" not in reply["result"], reply
        return reply["result"]

    def load(self, path):
        self.events.clear()
        self.call("Page.navigate", url=path.resolve().as_uri())
        while not self.heard("Page.loadEventFired"):
            self._receive()

    def show(self, width, media):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setScrollbarsHidden", hidden=True)
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setEmulatedMedia", media=media)

    def value(self, script):
        return self.call("Runtime.evaluate", expression=script, returnByValue=True)["result"][
            "value"
        ]

    def heard(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._browser.stdout], [], [], 120)[0], "Chromium is silent"
            part = self._browser.stdout.read(1 << 20)
            assert part, "Chromium has ended"
            self._unread += part
        message, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]


@contextlib.contextmanager
def opened(path):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        absent("Chromium is not installed")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # Chromium takes its orders on descriptor 3, and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "-", program]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(
            [*command, *flags, "about:blank"], process_group=0, **pipes
        ) as browser:
            try:
                (tab := Tab(browser)).load(path)
                yield tab
            finally:
                os.killpg(browser.pid, signal.SIGKILL)


def faults(path, heading=None):
    """Errors on the console, requests, and what cannot be read on a phone or on paper."""
    with opened(path) as tab:
        tab.value("[...document.querySelectorAll('details')].map(d => d.open = true)")
        tab.show(PAPER, "print")
        found = [f"print: {fault}" for s in (_SIDEWAYS, _LOST) for fault in tab.value(s)]
        tab.show(PHONE, "screen")
        found += [f"phone: {f}" for s in (_IMAGES, _SIDEWAYS, _TINY) for f in tab.value(s)]
        if heading and (shown := tab.value("document.querySelector('h1').innerText")) != heading:
            found.append(f"heading: {shown}")
    found += [f"console: {each['entry']['text']}" for each in tab.heard("Log.entryAdded")]
    for method in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled"):
        found += [f"console: {method}" for _ in tab.heard(method)]
    urls = [each["request"]["url"] for each in tab.heard("Network.requestWillBeSent")]
    return found + [f"request: {url}" for url in urls[1:] if not url.startswith("data:")]
