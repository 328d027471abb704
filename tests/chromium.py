"""Drives headless Chromium through a pipe, so that a page is tested as it is, under its own Content-Security-Policy."""
import base64
import json
import os
import subprocess
from pathlib import Path
from typing import Any

# `until(test)` waits for a page to come to a state, and gives up rather than hang.
PRELUDE = """const until = async test => {
    for (let tries = 0; tries < 2400; ++tries) { if (test()) return; await new Promise(wake => setTimeout(wake, 50)); }
    throw new Error("never true: " + test);
};"""


class Chromium:
    def __init__(self, profile: Path, width: int = 1280, height: int = 800) -> None:
        # It reads commands from descriptor 3, and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", "chromium", "--headless", "--no-sandbox", "--disable-gpu",
             "--disable-background-networking", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND", "--mute-audio",
             "--hide-scrollbars", "--remote-debugging-pipe", f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.unread = b""
        self.session: dict[str, str] = {}
        self.events: list[dict[str, Any]] = []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def send(self, method: str, parameters: dict[str, Any], session: dict[str, str]) -> None:
        assert self.process.stdin
        self.process.stdin.write(json.dumps({"id": 1, "method": method, "params": parameters, **session}).encode() + b"\0")
        self.process.stdin.flush()

    def receive(self) -> dict[str, Any]:
        assert self.process.stdout
        while b"\0" not in self.unread:
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **parameters: Any) -> Any:
        self.send(method, parameters, self.session)
        while "id" not in (message := self.receive()):
            pass
        assert "result" in message, message
        return message["result"]

    def told(self, method: str) -> list[Any]:
        """The parameters of each such event since the page was opened."""
        return [event["params"] for event in self.events if event["method"] == method]

    def open(self, page: Path) -> None:
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not self.told("Page.loadEventFired"):
            self.receive()

    def run(self, body: str) -> Any:
        """What an async function with this body returns in the page."""
        answer = self.call("Runtime.evaluate", expression=f"(async () => {{{PRELUDE}{body}}})()", awaitPromise=True, returnByValue=True,
                           userGesture=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def screenshot(self) -> bytes:
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    def close(self) -> None:
        self.send("Browser.close", {}, {})
        self.process.communicate(timeout=60)
