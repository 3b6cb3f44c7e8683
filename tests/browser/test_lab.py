"""The same sliders, live in JupyterLab."""

import os
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
BOOK = Path(__file__).parents[2] / "book"
DOWNLOADS = BOOK.parent / "_build" / "html" / "_sources"
WITH_SLIDERS = sorted(p.name for p in BOOK.glob("*.ipynb") if "explore(" in p.read_text("utf-8"))
PATIENCE = 300_000  # milliseconds


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A server on loopback, as a function from a chapter's name to its address."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    environment = {name: value for name, value in os.environ.items() if name != "DSGELAB_STATIC"}
    environment |= {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", *options]
    server = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)

    def address(name):
        """Serve the chapter as it is downloaded, as far as its last slider."""
        notebook = nbformat.read(DOWNLOADS / name, as_version=4)
        last = max(i for i, cell in enumerate(notebook.cells) if "explore(" in cell.source)
        del notebook.cells[last + 1 :]
        nbformat.write(notebook, folder / name)
        return f"http://127.0.0.1:{port}/lab/tree/{name}?token={token}&reset"

    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield address
    finally:
        server.terminate()
        server.wait(60)


def run_chapter(page, address):
    page.goto(address)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status === 'idle'", timeout=PATIENCE)
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    explorer = page.locator(".jp-Cell").last.locator(".widget-vbox")
    expect(explorer.locator(".curves path").first).to_be_attached(timeout=PATIENCE)
    return explorer


@pytest.mark.parametrize("name", WITH_SLIDERS)
def test_a_live_slider_redraws(page, lab, name):
    explorer = run_chapter(page, lab(name))
    for handle in explorer.locator(".noUi-handle").all():
        charts = explorer.locator(".charts")
        before = charts.element_handle().evaluate("element => element.innerHTML")
        handle.press(
            "ArrowRight" if float(handle.get_attribute("aria-valuenow")) == 0 else "ArrowLeft"
        )
        expect(charts).not_to_have_js_property("innerHTML", before, timeout=PATIENCE)
        expect(charts.locator(".curves", has_text="Error")).to_have_count(0)
    page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")


def test_a_live_setting_with_no_solution_says_so(page, lab):
    explorer = run_chapter(page, lab("new_keynesian.ipynb"))
    explorer.locator(".noUi-handle").last.press("Home")
    expect(explorer).to_contain_text("No solution", timeout=PATIENCE)
