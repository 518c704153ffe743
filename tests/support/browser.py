"""A page in a browser without a network, and the things that a reader does with it."""

import shutil
from contextlib import contextmanager
from io import BytesIO

from PIL import Image
from playwright.sync_api import sync_playwright
from pyproj import Transformer

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("chrome")
_MAKE_WAY = """(at) => {
    leafletMap.closePopup().stop().panInside(at, { padding: [60, 60], animate: false });
}"""
_ON_SCREEN = """([lat, lng]) => {
    const { x, y } = leafletMap.latLngToContainerPoint([lat, lng]);
    const { left, top } = leafletMap.getContainer().getBoundingClientRect();
    return [left + x, top + y];
}"""


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()


class Reader:
    """Keeps what went wrong in `problems`. Requests are kept in `requests`, and never sent."""

    def __init__(self, browser, path, width=1400, height=900, **options):
        size = {"width": width, "height": height}
        self.page = browser.new_page(viewport=size, offline=True, **options)
        self.page.set_default_timeout(30_000)
        self.problems, self.requests = [], []
        self.page.on("pageerror", self.problems.append)
        self.page.on("dialog", lambda dialog: (self.problems.append(dialog), dialog.dismiss()))
        self.page.on("console", lambda line: line.type == "error" and self.problems.append(line))
        self.page.route(lambda url: url != path.as_uri(), self._answer_with_nothing)
        self.page.goto(path.as_uri())

    def _answer_with_nothing(self, route):
        self.requests.append(route.request.url)
        route.fulfill(status=204)

    def wait(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        return self

    def text(self, selector):
        return self.page.inner_text(selector).replace("\xa0", " ")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def choose(self, **choices):
        for picker, value in choices.items():
            self.page.select_option(f"#{picker}", value)
            self.wait()

    def switch(self, name):
        self.page.click(f"#show-{name}")
        self.wait()

    def centre_on(self, x, y, crs, zoom):
        self.page.evaluate(
            "([at, zoom]) => { leafletMap.setView(at, zoom, { animate: false }) }",
            [_degrees(x, y, crs), zoom],
        )

    def on_screen(self, x, y, crs):
        return self.page.evaluate(_ON_SCREEN, _degrees(x, y, crs))

    def click(self, x, y, crs):
        """The value that the popup then gives."""
        self.page.evaluate(_MAKE_WAY, _degrees(x, y, crs))
        self.page.wait_for_selector(".values", state="detached")
        self.page.mouse.click(*self.on_screen(x, y, crs))
        return self.text(".values .reading strong")

    def colours(self, x, y, crs, across=1):
        """Those on the screen in a square of pixels around a place."""
        left, top = (int(each) - across // 2 for each in self.on_screen(x, y, crs))
        shot = self.page.screenshot(clip={"x": left, "y": top, "width": across, "height": across})
        found = Image.open(BytesIO(shot)).convert("RGB").getcolors(across**2)
        return {f"#{bytes(colour).hex()}" for _, colour in found}


def _degrees(x, y, crs):
    return Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)[::-1]
