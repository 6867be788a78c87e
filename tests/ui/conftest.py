import pytest
from playwright.sync_api import expect, sync_playwright
from serving import launch_chromium
from support import lacking
from visitor import Visitor

expect.set_options(timeout=60_000)

# The page draws one number for a seed. A run's name takes several, and must stay unique.
SEEDING = """seed => {
    const draw = crypto.getRandomValues.bind(crypto);
    crypto.getRandomValues = (array) =>
        array.length === 1 ? array.fill(seed = Math.imul(seed, 69069) + 1) : draw(array);
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except FileNotFoundError as missing:
            lacking(str(missing))
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, server, tmp_path, luck):
    """Opens the page as a new visitor. It may throw nothing, and ask nothing of another host."""
    pages, faults = [], []

    def open_page(title="Generate", width=1440, height=900, **options):
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda r: r.url.startswith((server.url, "data:", "blob:")) or faults.append(r.url),
        )
        page.add_init_script(f"({SEEDING})({luck.getrandbits(31)})")
        page.set_default_timeout(60_000)
        page.goto(server.url)
        pages.append(page)
        return Visitor(page, tmp_path, title)

    yield open_page
    for page in pages:
        page.close()
    assert not faults
