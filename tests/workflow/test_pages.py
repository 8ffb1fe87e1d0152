import os
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.workflow

PAGES = sorted(path.stem for path in Path(__file__).parents[2].glob("notebooks/*.ipynb"))
STUDIES = sorted(path.stem for path in Path(__file__).parents[2].glob("workflow/claims/*.yaml"))
OPEN_FOLDS = "document.querySelectorAll('details').forEach(fold => fold.open = true)"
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
        page.evaluate(OPEN_FOLDS)

        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert errors == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        images = page.evaluate("[...document.images].map(i => [i.alt.trim(), i.naturalWidth])")
        assert images or name == "index"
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


@pytest.fixture
def visit(browser, report):
    with browser.new_context(viewport={"width": 1280, "height": 800}, offline=True) as context:

        def visit(name):
            page = context.new_page()
            page.goto((report / f"{name}.html").as_uri())
            return page

        yield visit


def test_the_front_page_answers_on_its_first_screen(visit, report):
    page, claims = visit("index"), pd.read_csv(report / "claims.csv")
    assert page.evaluate("document.documentElement.scrollHeight") < 3000
    published = claims[claims["source"] == "paper"]
    for study in STUDIES:
        row = page.locator(".paper", has=page.locator(f'a[href="{study}.html"]'))
        assert row.locator("p").inner_text().endswith(".")
        counts = row.locator(".bar span").all_inner_texts()
        assert sum(map(int, counts)) == sum(published["study"] == study)
    notices = sum(notice.bounding_box()["height"] + 16 for notice in page.locator(".notice").all())
    advice = page.locator("h2:has-text('Which method') + *").bounding_box()
    assert advice["y"] + advice["height"] - notices <= 800


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_opens_with_its_paper_and_links_each_claim(visit, report, study):
    page, claims = visit(study), pd.read_csv(report / f"tables/{study}_claims.csv")
    assert re.search(r"20\d\d", page.locator("h1 + .citation").inner_text())
    assert page.locator("h2").first.inner_text() == "What we found"
    for claim in claims.itertuples():
        row = page.locator(f"#{claim.id}")
        assert row.locator(f'a[href="#{claim.id}"]').count() == 1
        assert row.is_visible() == (claim.source == "paper")
        assert bool(row.locator("circle").count()) == isinstance(claim.measured, str)
        if claim.source == "paper":
            facts = row.locator(".facts").inner_text()
            assert claim.paper_value in facts
            assert "What differs" in facts
            assert len(re.findall(r"\d repeats(?! would)", facts)) <= 1
    assert page.locator("main > *").last.evaluate("last => last.matches('details:not([open])')")


@pytest.mark.parametrize("name", PAGES)
def test_tables_have_their_csv_and_text_has_no_private_names(visit, name):
    page = visit(name)
    assert page.locator("main .scroll").count() == page.locator("main .scroll + .source").count()
    page.evaluate(OPEN_FOLDS)
    # The table of what tuning tried names the estimators' arguments.
    page.eval_on_selector_all("code, #show-tuning", "nodes => nodes.forEach(n => n.remove())")
    private = r"\b(?:[a-z]+_[a-z_]+|nan|leap|stride|boldness|heats|duel|deciding rival)\b"
    assert re.findall(private, page.inner_text("main")) == []


@pytest.mark.parametrize("name", [*STUDIES, "speed", "comparison", "recovery"])
def test_a_phone_gets_legible_panels_row_names_and_a_way_around(browser, report, name):
    with browser.new_context(viewport={"width": 390, "height": 740}, offline=True) as context:
        page = context.new_page()
        page.goto((report / f"{name}.html").as_uri())
        bar = page.eval_on_selector_all("nav a", "links => links.map(link => link.pathname)")
        assert sorted(Path(path).stem for path in bar) == PAGES
        page.click(".contents summary")
        page.click(".contents a[href='#provenance']")
        assert page.locator("footer dt").first.is_visible()

        page.evaluate(OPEN_FOLDS)
        assert page.locator(".contents a").count() == page.locator("h2").count()
        assert page.locator("img").count() == page.locator("a[href^='figures/']").count()
        scales = page.evaluate("[...document.images].map(i => i.width / i.naturalWidth)")
        assert min(scales) > 0.95
        shifts = page.eval_on_selector_all(
            ".scroll",
            """boxes => boxes.map(box => {
                box.scrollLeft = 1000;
                const left = node => node.getBoundingClientRect().left;
                return Math.round(left(box.querySelector('td')) - left(box));
            })""",
        )
        assert set(shifts) == {0}


def test_a_click_sorts_a_table(browser, root):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((root / "reports/reference/expfam_coding.html").as_uri())
        page.evaluate(OPEN_FOLDS)
        table = page.locator("table", has=page.locator("button")).first
        for descending in (False, True):
            table.get_by_role("button").nth(1).click()
            cells = table.locator("td:nth-child(2)").all_inner_texts()
            assert len(set(cells)) > 3
            assert cells == sorted(cells, key=float, reverse=descending)
