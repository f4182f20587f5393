"""Headless Chromium, driven through chromedriver's WebDriver protocol."""

import http.client
import json
import re

from . import PATIENCE, need_program, wait_until

ENTER = "\ue007"
SELECT_ALL = "\ue009a\ue000"


class Browser:
    def __init__(self, spawn, home):
        chromium = need_program("chromium")
        driver = spawn(need_program("chromedriver"), "--port=0", env={"HOME": home})
        self._port = int(driver.wait_until(
            lambda: re.search(r"successfully on port (\d+)", driver.stdout), "its port")[1])
        self._session = "/session"
        arguments = [
            "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
            "--no-proxy-server", "--window-size=1200,800", f"--user-data-dir={home}/profile",
            # Chromium then reaches nothing but loopback.
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        opened = self.command("POST", "", capabilities={"alwaysMatch": {
            "goog:chromeOptions": {"binary": chromium, "args": arguments},
            "goog:loggingPrefs": {"browser": "ALL"}}})
        self._session += "/" + opened["sessionId"]

    def command(self, method, path, **body):
        connection = http.client.HTTPConnection("127.0.0.1", self._port, timeout=4 * PATIENCE)
        connection.request(method, self._session + path,
                           json.dumps(body) if method == "POST" else None)
        response = connection.getresponse()
        value = json.load(response)["value"]
        connection.close()
        assert response.status == 200, value
        return value

    def close(self):
        self.command("DELETE", "")

    def open(self, url):
        self.command("POST", "/url", url=url)

    def evaluate(self, expression, *args):
        return self.command("POST", "/execute/sync", script=f"return {expression}", args=args)

    def texts(self, selector):
        """The text of each visible element that the CSS selector matches."""
        return self.evaluate("[...document.querySelectorAll(arguments[0])]"
                             ".filter(e => e.checkVisibility()).map(e => e.textContent)", selector)

    def wait_for(self, selector, condition):
        """Wait until `condition` holds for texts(), or until they equal it if it is a list."""
        holds = condition if callable(condition) else condition.__eq__
        try:
            wait_until(lambda: holds(self.texts(selector)), selector)
        except AssertionError as error:
            raise AssertionError(f"{error}, which has {self.texts(selector)[:20]}") from None

    def _element(self, selector):
        found = self.command("POST", "/element", using="css selector", value=selector)
        return f"/element/{next(iter(found.values()))}"

    def click(self, selector):
        self.command("POST", self._element(selector) + "/click")

    def type(self, selector, keys):
        self.command("POST", self._element(selector) + "/value", text=keys)

    def complaints(self):
        """What the console has logged since the last call: errors and policy violations."""
        return [entry["message"] for entry in self.command("POST", "/se/log", type="browser")]
