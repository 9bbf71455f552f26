import os
import shutil

import pytest

pytestmark = pytest.mark.slow

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # its sandbox does not start as root
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=QUIET, chromium_sandbox=not as_root
        )


@pytest.fixture
def page(browser, request, tmp_path):
    """The page away from its folder, and watched for errors and requests."""
    report = request.getfixturevalue(getattr(request, "param", "awkward_report"))
    address = shutil.copy(report / "index.html", tmp_path / "alone.html").as_uri()
    page, problems, requests = browser.new_page(offline=True), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda problem: problems.append(problem))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield page
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def column(page, number):
    return page.locator(f"#nodes tbody tr:visible td:nth-child({number})").all_text_contents()


def test_labels_show_as_text_and_every_figure_loads(page, awkward_labels):
    assert set(column(page, 2)) == {label.replace("\x07", "\\x07") for label in awkward_labels}
    assert page.locator("h1").text_content() == "<i>$x$.txt"
    assert page.locator("h1 *, .label :not(.place)").count() == 0
    widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert len(widths) == 8
    assert all(widths)


def test_sorting_and_filtering(page):
    assert column(page, 1) == [str(rank) for rank in range(1, 13)]
    page.get_by_role("button", name="Rank").click()
    assert column(page, 1) == [str(rank) for rank in range(12, 0, -1)]
    page.get_by_role("button", name="Influence").click()
    influence = list(map(float, column(page, 11)))
    assert influence == sorted(influence, reverse=True)
    page.get_by_role("button", name="Node").click()
    assert column(page, 2)[-2:] == ["Zoë Marsh", "東京"]

    page.get_by_role("searchbox").fill("åSA")
    assert column(page, 2) == ["Lund, Åsa"]
    assert page.get_by_text("1 of 12 rows").is_visible()
    page.get_by_role("searchbox").fill("")
    assert len(column(page, 2)) == 12


@pytest.mark.parametrize("page", ["timeline"], indirect=True)
def test_the_timeline_shows_names_movers_and_its_figure(page):
    riser = "</script><script>alert(1)</script>"
    assert page.locator("#latest h3").text_content() == f"Gravity (HGC) puts {riser} first"
    rose, fell, came, went = (
        " ".join(text.split()) for text in page.locator("#moves-1 .standings").all_text_contents()
    )
    assert (rose, came, went) == (
        f"{riser} 4 → 1 +3",
        "$\\frac{1$ \N{EN DASH} → 4",
        "3 3 → \N{EN DASH}",
    )
    assert fell.startswith("Lund, Åsa 1 → 2 -1")
    assert page.evaluate("document.images[0].naturalWidth") > 0
    page.get_by_role("button", name="Latest rank").click()
    assert column(page, 6) == ["1", "2", "3", "4", "\N{EN DASH}"]
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
