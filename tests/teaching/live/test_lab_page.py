"""The live page, in a real browser."""

import os
import re
import shutil
import socket
import subprocess
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import epipath
from support import EPIPATH

BROWSER = os.environ.get("EPIPATH_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(
    not BROWSER and not os.environ.get("CI"),
    reason="no Chromium: put it on PATH, or set EPIPATH_BROWSER",
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture
def address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = subprocess.Popen([*EPIPATH, "lab", "--no-browser", "--port", str(port)])
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


@pytest.mark.slow
def test_the_page_follows_its_controls_and_talks_to_nobody_else(address):
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.on("websocket", lambda connection: requested.append(connection.url))
        page.goto(address)
        r0, curves, runs = (
            page.locator(name) for name in ("#lab-r0", "#lab-ode img", "#lab-runs img")
        )
        expect(r0).to_have_text("R0 = 2.43")
        expect(page.locator("iframe")).to_be_visible()
        before = curves.get_attribute("src"), runs.get_attribute("src")

        page.get_by_role("slider").nth(2).press("PageUp")  # beta, by ten steps
        expect(r0).to_have_text("R0 = 2.48")
        assert curves.get_attribute("src") != before[0]
        expect(runs).not_to_have_attribute("src", before[1])
        expect(page.locator("#lab-verdict")).to_contain_text("Verdict")

        player = page.frame_locator("iframe")
        expect(player.locator("#clock")).to_have_text("0.0")
        first_frame = player.locator("#map").evaluate("map => map.toDataURL()")
        player.get_by_text("Play").click()
        expect(player.locator("#clock")).to_have_text(re.compile(r"^[2-9]\.|^\d\d"))
        player.get_by_text("Pause").click()
        assert player.locator("#map").evaluate("map => map.toDataURL()") != first_frame

        page.get_by_role("switch").first.click()
        expect(r0).not_to_have_text("R0 = 2.48")
        saved = {}
        for label in ("Scenario", "Data", "Report"):
            with page.expect_download(timeout=120_000) as download:
                page.locator("marimo-download").get_by_text(label).click()
            saved[label] = download.value.path().read_text()
        scenario = epipath.loads(saved["Scenario"])
        assert (scenario.parameters["beta"], scenario.spec.paths["rail"].closed) == (0.51, True)
        assert saved["Data"].startswith("run,time,place,S,E,I,R")
        assert "Verdict" in saved["Report"]

        page.locator("marimo-dropdown select:visible").first.select_option("sir")
        expect(r0).to_have_text("R0 = 3")
        page.get_by_text("Edit the scenario").click()
        page.locator(".cm-content").click()
        page.keyboard.press("Control+Home")
        page.keyboard.insert_text("untill = 5\n")
        expect(page.locator("#lab-error")).to_contain_text("Did you mean 'until'")

    hosts = {
        urlsplit(url.removeprefix("blob:")).hostname
        for url in requested
        if not url.startswith("data:")
    }
    assert hosts == {"127.0.0.1"}
