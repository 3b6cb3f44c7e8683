"""The built book, opened from disk as a reader would open it."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import dsgelab as dl

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
SOURCES = sorted([*ROOT.glob("book/*.ipynb"), *ROOT.glob("book/*.md")])
WITH_SLIDERS = [p.stem for p in ROOT.glob("book/*.ipynb") if "explore(" in p.read_text("utf-8")]


def visit(page, name):
    page.goto((SITE / f"{name}.html").as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_a_page_renders_on_a_phone_with_no_network(page, source):
    problems = []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, source.stem)
    assert not problems
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    images = page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.alt, i.naturalWidth])"
    )
    assert all(alt and ".png" not in alt and width for alt, width in images)
    if source.suffix == ".ipynb":
        link = page.locator("a.btn-download-source-button").get_attribute("href")
        cells = json.loads((SITE / link).read_text("utf-8"))["cells"]
        text = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
        assert "```{" not in text
        # The download numbers things by itself, and must agree with the page.
        for shown, written in [
            (".eqno", r"\\tag\{([\d.]+)\}"),
            ("figcaption .caption-number", r"\*\*Fig\. ([\d.]+)\.\*\*"),
            (".proof .caption-number", r"\*\*Algorithm ([\d.]+):"),
            (".exercise .caption-number", r"### Exercise ([\d.]+):"),
        ]:
            numbers = re.findall(r"\d+\.\d+", " ".join(page.locator(shown).all_text_contents()))
            assert numbers == re.findall(written, text)
        checks = sum("".join(cell["source"]).startswith("check(") for cell in cells)
        assert page.locator(".exercise .check").count() == checks


@pytest.mark.parametrize("name", [*sorted(WITH_SLIDERS), "sliders"])
def test_every_slider_changes_the_picture(page, name):
    visit(page, name)
    explorers = page.locator(".explorer").all()
    assert explorers
    for explorer in explorers:
        charts = explorer.locator(".charts")
        start = charts.inner_html()
        assert explorer.locator(".curves path").count()
        for slider in explorer.locator("input").all():
            keys = ["ArrowRight", "ArrowLeft"]
            first, back = keys if slider.input_value() == "0" else keys[::-1]
            slider.press(first)
            assert charts.inner_html() != start
            slider.press(back)
            assert charts.inner_html() == start


def test_the_page_of_sliders_has_them_all_and_one_can_fill_the_screen(page):
    page.set_viewport_size({"width": 1600, "height": 900})
    visit(page, "sliders")
    pages = [(SITE / f"{name}.html").read_text("utf-8") for name in WITH_SLIDERS]
    assert page.locator(".explorer").count() == sum(p.count('class="explorer"') for p in pages)
    first = page.locator(".explorer").first
    assert first.locator(".charts").bounding_box()["height"] > 500
    first.get_by_role("button", name="Full screen").click()
    first.get_by_role("button", name="Back to the page").click()
    page.wait_for_function("document.fullscreenElement === null")


def test_a_setting_with_no_solution_says_so(page):
    visit(page, "new_keynesian")
    page.get_by_label("Response to inflation").press("Home")
    expect(page.locator(".explorer .curves").first).to_have_text("No solution")
    expect(page.locator(".explorer .remark")).to_contain_text("indeterminacy")
    expect(page.locator(".explorer output").last).to_have_text("0.8")


def test_the_copy_button_gives_the_standalone_source(page):
    visit(page, "welcome")
    listing = page.locator(".listing").first
    assert "import numpy" not in listing.inner_text()
    listing.hover()
    listing.locator("button.copybtn").click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.strip() == dl.standalone(dl.numerics.chebyshev_nodes).strip()


def test_search_finds_a_method(page):
    page.goto((SITE / "search.html").as_uri() + "?q=Rouwenhorst")
    expect(page.locator("#search-results a[href*='discretization']").first).to_be_visible()
