import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.workflow

PAGES = sorted(path.stem for path in Path(__file__).parents[2].glob("notebooks/*.ipynb"))
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        pytest.skip("Chromium is not on the PATH, and CHROMIUM does not name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(params=["demo", "reference"])
def report(request, root):
    if request.param == "reference":
        if not (root / "reports/reference").exists():
            pytest.skip("there is no reference report; make reference writes one")
        return root / "reports/reference"
    return request.getfixturevalue("demo").folder / "reports/demo"


@pytest.mark.parametrize("name", PAGES)
def test_a_page_stands_alone_and_fits_a_phone(browser, report, name):
    address = (report / f"{name}.html").as_uri()
    with browser.new_context(viewport={"width": 360, "height": 740}, offline=True) as context:
        page, requests, errors = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")

        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert errors == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        images = page.evaluate("[...document.images].map(i => [i.alt.trim(), i.naturalWidth])")
        assert images
        assert all(text and width for text, width in images)
        for link in map(urlsplit, page.evaluate("[...document.links].map(link => link.href)")):
            if link.scheme == "file":
                content = Path(url2pathname(link.path)).read_text()
                assert not link.fragment or f'id="{link.fragment}"' in content
        text = page.inner_text("body")
        assert "import " not in text
        assert all(
            word in text for word in ("Commit", "CPU", "Threads", "Seed", "numba", "SHA-256")
        )


def test_a_click_sorts_the_comparison(browser, demo):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((demo.folder / "reports/demo/comparison.html").as_uri())
        table = page.locator("table", has=page.locator("button")).first
        for descending in (False, True):
            table.get_by_role("button", name="Fit (s)").click()
            *cells, missing = table.locator("td:nth-child(2)").all_inner_texts()
            assert missing == "\N{EN DASH}"
            assert cells == sorted(cells, key=float, reverse=descending)
