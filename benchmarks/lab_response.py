"""How fast the live page follows a slider on the flagship, in headless Chromium."""

import shutil
import statistics
import subprocess
import sys
import time

from playwright.sync_api import sync_playwright

PORT = 2731
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def one_move(page):
    before, start = page.inner_text("#lab-r0"), time.perf_counter()
    page.get_by_role("slider").nth(2).press("PageUp")
    for condition in (
        "before => document.querySelector('#lab-r0')?.innerText != before",
        "() => document.querySelector('#lab-runs') && !document.querySelector('iframe')",
        "() => document.querySelector('iframe')",
    ):
        page.wait_for_function(condition, arg=before)
        yield time.perf_counter() - start


server = subprocess.Popen(
    [sys.executable, "-m", "epipath", "lab", "--no-browser", f"--port={PORT}"],
    stdout=subprocess.DEVNULL,
)
try:
    time.sleep(8)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET
        ).new_page()
        page.goto(f"http://127.0.0.1:{PORT}")
        page.wait_for_selector("iframe", timeout=60_000)
        moves = [list(one_move(page)) for _ in range(9)]
    for name, waits in zip(
        ("R0 and the ODE", "the ensemble", "the agents"), zip(*moves, strict=True), strict=True
    ):
        print(f"{name}: median {statistics.median(waits):.2f} s, slowest {max(waits):.2f} s")
finally:
    server.terminate()
