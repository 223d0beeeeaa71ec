import csv
import shutil

import pytest

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS.split())


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_works_offline_and_hover_shows_a_turbine(browser, farm_run, awkward_name, width):
    page, faults, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("request", lambda request: requests.append(request.url))
    address = (farm_run / "report.html").as_uri()
    page.goto(address)
    assert page.inner_text("h1") == awkward_name
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    assert page.locator("#tooltip").is_hidden()
    page.locator(".plot").first.locator("circle").nth(4).hover()
    with (farm_run / "layout.csv").open(encoding="utf-8-sig") as file:
        fifth = list(csv.DictReader(file))[4]
    details = page.inner_text("#tooltip")
    assert details.startswith("Turbine 5")
    assert f"{float(fifth['x']):,.1f} m" in details
    assert f"{float(fifth['aep_gwh']):.3f} GWh" in details
    page.hover("h1")
    assert page.locator("#tooltip").is_hidden()
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
