"""The live page, in a real browser."""

import pytest

from support.browser import ENTER, SELECT_ALL, Browser
from support.process import Process
from support.web import HTTP, Web

MODEL = """module lab { namespace "urn:lab"; prefix l;
  container note { leaf text { type string; } } }"""
PARAMS = "#events td:last-child .param"
HOSTILE = "<script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    home = tmp_path_factory.mktemp("browser")
    drivers = []

    def spawn(*command, env):
        drivers.append(Process(command, home / "chromedriver", env=env))
        return drivers[-1]

    try:
        opened = Browser(spawn, home)
        yield opened
        opened.close()
    finally:
        for driver in drivers:
            driver.kill()


@pytest.fixture
def daemon(make_daemon, tmp_path):
    (tmp_path / "lab.yang").write_text(MODEL)
    return make_daemon(*HTTP, "--yang-dir", tmp_path).start()


@pytest.fixture
def page(browser, daemon):
    browser.complaints()
    browser.open(f"http://{Web(daemon).address}/")
    browser.wait_for("#state", ["Live"])
    yield browser
    browser.open("about:blank")


def note(daemon, *texts):
    daemon.publish_all({"lab:note": {"text": str(text)}} for text in texts)


def shown(*texts):
    return [f"text={text}" for text in texts]


def test_events_appear_and_are_filtered(daemon, page):
    assert page.texts("#note") == ["No events yet."]
    note(daemon, "red", "green")
    page.wait_for(PARAMS, shown("green", "red"))

    page.type("#filter", "text CONTAINS 'd'" + ENTER)
    page.wait_for(PARAMS, shown("red"))
    note(daemon, "blue", "gold")
    page.wait_for(PARAMS, shown("gold", "red"))
    page.command("POST", "/refresh")
    page.wait_for(PARAMS, shown("gold", "red"))

    page.type("#filter", SELECT_ALL + "text EXISTS OR txet = 'red'" + ENTER)
    page.wait_for("#problem", lambda texts: 'nearest is "text"' in "".join(texts))
    assert page.evaluate("document.getElementById('filter').selectionStart") == 15
    page.type("#filter", SELECT_ALL + "\b")
    page.wait_for(PARAMS, shown("gold", "blue", "green", "red"))
    assert page.texts("#problem") == page.complaints() == []


def test_markup_and_escapes_show_as_text(daemon, page):
    note(daemon, HOSTILE, "\u009b2J\u202egnp.exe\r")
    page.wait_for(PARAMS, shown("\\x9b2J\\u202egnp.exe\\x0d", HOSTILE))
    assert page.evaluate("[window.ran, document.querySelector('#events script, #events img')]") \
        == [None, None]
    assert page.complaints() == []


def test_pause_and_paging_back_lose_nothing(daemon, page):
    page.click("#pause")
    Web(daemon).wait_for_polls(0)
    note(daemon, *range(250))
    page.wait_for("[data-metric=yev_events_published_total]", ["250"])
    assert page.texts(PARAMS) == [] and page.texts("#state") == ["Paused"]

    page.click("#pause")
    page.wait_for(PARAMS, shown(*range(249, 149, -1)))
    for oldest in 50, 0:
        page.click("#older")
        page.wait_for(PARAMS, shown(*range(249, oldest - 1, -1)))
    assert page.texts("#older") == []
    note(daemon, 250)
    page.click("#pause")
    page.wait_for(PARAMS, shown(*range(250, -1, -1)))

    heights = page.evaluate("[...document.getElementById('events-line').points].map(p => p.y)")
    assert min(heights) < 100


def test_the_page_outlasts_a_restart(daemon, page):
    note(daemon, "before")
    page.wait_for(PARAMS, shown("before"))
    daemon.args[1] = Web(daemon).address
    daemon.stop()
    page.wait_for("#state", ["Reconnecting"])
    note(daemon.start(), "after")
    page.wait_for(PARAMS, shown("after", "before"))
