import shutil
from itertools import combinations

import pytest
import reports

import gridshed

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="the browser tests need chromium on PATH")

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 844}
BOXES = "all => all.map(e => (b => [b.left, b.top, b.right, b.bottom, e.textContent])(e.getBoundingClientRect()))"
NEXT_FRAME = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=[*OFFLINE, "--disable-sync", "--no-first-run"])


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's page. The test fails if the page logs, throws, opens a dialog or asks for anything."""
    page, seen, target = browser.new_page(), [], tmp_path / "report.html"
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: seen.append(str(what)))
    page.on("request", lambda request: request.url == target.as_uri() or seen.append(request.url))

    def visit(result, size=DESKTOP):
        gridshed.report(result, target)
        page.set_viewport_size(size)
        page.goto(target.as_uri())
        return page

    yield visit
    page.close()
    assert seen == []


def labels(page, kind):
    return sorted(page.locator(f"#diagram .of-{kind}").all_text_contents())


def centre(page, selector):
    page.locator("#diagram").scroll_into_view_if_needed()
    left, top, right, bottom, _ = page.locator(f"#diagram {selector}").evaluate_all(BOXES)[0]
    return (left + right) / 2, (top + bottom) / 2


def overlaps(page, selector):
    boxes = page.locator(selector).evaluate_all(BOXES)
    pairs = combinations(boxes, 2)
    return [(a[4], b[4]) for a, b in pairs if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]]


def test_choosing_a_set_redraws_the_diagram(visit):
    page = visit(reports.case118())
    assert "334.13 MW" in page.inner_text("h1")
    assert labels(page, "lost") == ["Line 38", "Line 7"]
    assert page.locator("#diagram .edge.binding").count() > 0
    page.get_by_role("button", name="k = 1").click()
    assert (labels(page, "lost"), labels(page, "shed")) == (["Line 183"], ["184 MW cut off"])
    assert page.locator("#diagram .island.inside").count() == 1
    assert "183 (68-116)" in page.inner_text(".caption:visible")
    page.locator("tr[data-scene]").last.click()
    assert labels(page, "lost") == sorted(f"Line {line}" for line in reports.case118().ranking[2].lines)


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
@pytest.mark.parametrize("study", [reports.case14, reports.case118, reports.case1354])
def test_labels_never_overlap_and_each_lost_line_has_one(visit, study, size):
    page = visit(study(), size)
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    for button in page.locator("nav button").all():
        button.dispatch_event("click")
        assert len(labels(page, "lost")) == page.locator("#diagram .edge.lost").count()
        assert overlaps(page, "#diagram text") == []
    page.click("#zoom-in")
    page.evaluate(NEXT_FRAME)
    assert page.locator("#diagram text").count() > 3
    assert overlaps(page, "#diagram text") == overlaps(page, ".chart text") == []


def test_names_are_text(visit):
    page = visit(reports.hostile())
    assert "<script>" in labels(page, "bus")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    assert reports.HOSTILE[1] in page.inner_text("main")
    page.mouse.move(*centre(page, ".bus.source"))
    assert page.inner_text("#tip").startswith("Bus 1 <script>\n")


def test_hover_gives_details(visit):
    page = visit(gridshed.shed(reports.chain(), [3], model="dc"))
    page.mouse.move(*centre(page, ".shed"))
    assert page.inner_text("#tip").splitlines() == ["Bus 3", "Load 30.00 MW", "Sheds 10 MW"]
    page.mouse.move(*centre(page, ".edge:not(.lost, .binding)"))
    assert page.inner_text("#tip").splitlines() == ["Line 1 (1-2)", "Flow 40 MW"]
    page.mouse.move(*centre(page, ".cross"))
    assert page.inner_text("#tip").splitlines() == ["Line 3 (2-3:2)", "Lost"]


def test_pan_zoom_and_fit(visit):
    page = visit(reports.case14())

    def span():
        page.evaluate(NEXT_FRAME)
        return page.evaluate("(b => [b.x, b.width])(document.querySelector('#diagram .edge').getBBox())")

    left, width = span()
    x, y = centre(page, ".cross")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y)
    page.mouse.up()
    assert span() == pytest.approx([left + 50, width], abs=1)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    page.wait_for_selector("#diagram.zoomed")
    assert span()[1] > 1.3 * width
    assert centre(page, ".cross") == pytest.approx((x + 50, y), abs=2)
    page.click("#zoom-fit")
    assert span() == pytest.approx([left, width], abs=1)


def test_printing_from_a_phone_gives_the_wide_diagram_and_no_buttons(visit):
    page = visit(reports.case118(), PHONE)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    box = page.locator("#diagram").bounding_box()
    assert box["width"] > box["height"] > 100
    assert page.locator("button:visible").count() == 0


DRAWN = [path for path in sorted(reports.SAVED.glob("*.json")) if path.stem not in ("convert", "info")]


@pytest.mark.parametrize("saved", DRAWN, ids=lambda path: path.stem)
def test_each_study_has_a_page(visit, saved):
    page = visit(saved, PHONE)
    assert labels(page, "lost")
    assert overlaps(page, "#diagram text") == overlaps(page, ".chart text") == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
