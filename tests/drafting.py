"""The editor's page as a user works it: by mouse and keyboard, at places on the screen."""

import contextlib

from playwright.sync_api import expect

from browser import visiting

WINDOW = {"width": 1500, "height": 900}


@contextlib.contextmanager
def drafting(browser, address, file=None, viewport=WINDOW):
    with visiting(browser, address, viewport, query=f"?file={file}" if file else "") as page:
        page.wait_for_selector("#types button")
        page.wait_for_selector("#problems:not(.checking)")  # a list of mistakes takes room, and moves the sheet
        yield Draftsman(page)


class Draftsman:
    def __init__(self, page):
        self.page, self.mouse, self.keyboard = page, page.mouse, page.keyboard

    @property
    def text(self):
        """The text area is filled just after the frame that shows a change."""
        self.page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))")
        return self.page.input_value("#yaml")

    @contextlib.contextmanager
    def changing(self):
        """Waits afterwards until the text has changed."""
        before = self.text
        yield
        expect(self.page.locator("#yaml")).not_to_have_value(before)

    def press(self, keys):
        """Keys that change the diagram."""
        with self.changing():
            self.keyboard.press(keys)

    def block(self, name):
        return self.page.locator(f'#sheet [data-block="{name}"]')

    def wire_of(self, pin):
        return self.page.locator(f'#sheet .wire[data-ends~="{pin}"]')

    def spot(self, x, y):
        """So many pixels from the sheet's top left corner."""
        box = self.page.locator("#sheet").bounding_box()
        return box["x"] + x, box["y"] + y

    def body(self, name):
        return middle(self.block(name).locator(".main"))

    def pin(self, path):
        name, _, pin = path.partition(".")
        return middle(self.block(name).locator(f'[data-pin="{pin}"] .grip'))

    def on_wire(self, pin, segment=0):
        """Half way along a segment of the wire that reaches a pin."""
        run = self.wire_of(pin).locator(".run").nth(segment)
        return run.evaluate("""(path) => {
          const { x, y } = path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM());
          return [x, y];
        }""")

    def nodes(self):
        """The ends of each wire on the sheet."""
        wires = self.page.locator("#sheet .wire").evaluate_all("(wires) => wires.map((wire) => wire.dataset.ends)")
        return sorted(" ".join(sorted(set(ends.split()))) for ends in wires)

    def drag(self, start, stop, release=True, button="left"):
        self.mouse.move(*start)
        self.mouse.down(button=button)
        self.mouse.move(*stop, steps=3)
        if release:
            self.mouse.up(button=button)

    def select(self, name):
        self.mouse.click(*self.body(name))
        expect(self.page.locator("#form .name")).to_have_text(name)

    def choose(self, words):
        """From the list that is open."""
        self.page.locator(".picker input").press_sequentially(words)
        self.keyboard.press("Enter")

    def place(self, kind, x, y):
        """Drag a block from the palette."""
        self.page.fill("#search", kind)
        with self.changing():
            self.drag(middle(self.page.locator(f'[data-type="{kind}"]')), self.spot(x, y))

    def add(self, kind, x, y):
        """Type a block's name on the sheet."""
        self.mouse.click(*self.spot(x, y))
        with self.changing():
            self.keyboard.type(kind)
            self.keyboard.press("Enter")

    def wire(self, start, stop):
        """Each is a pin's path or a place."""
        with self.changing():
            self.drag(*(self.pin(end) if isinstance(end, str) else end for end in (start, stop)))

    def field(self, name):
        return self.page.locator(f'#form [name="{name}"]')

    def fill(self, block=None, **values):
        if block:
            self.select(block)
        for name, value in values.items():
            self.field(name).fill(value)
            self.press("Enter")

    def turn_to(self, form):
        self.page.locator("#pages").get_by_text(form).click()

    def save(self):
        self.keyboard.press("Control+s")
        expect(self.page.locator("#saved")).to_have_text("Saved")


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
