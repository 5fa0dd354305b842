"""How long an edit takes to show on sheets of 100 blocks, from the key or the release of the mouse to the next frame.

python tests/benchmarks/bench_editor.py [SHEET ...]

Each edit is undone afterwards, so on a sheet without positions each is the first, which has to write them all.
"""

import contextlib
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from large_sheets import SHEETS

from browser import chromium
from drafting import WINDOW, Draftsman

TARGET = 100  # ms
REPEATS = 5
UNTIL_CHECKING = 270  # ms after an edit, when the server has just begun to look for mistakes

# Resolves to the time from the last input to the frame that shows the server's answer, which also starts a check.
_TIMER = """() => {
  let pressed;
  for (const type of ["keydown", "pointerup"]) addEventListener(type, (event) => (pressed = event.timeStamp), true);
  window.shown = () => new Promise((resolve) => {
    const watcher = new MutationObserver(() => {
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - pressed)));
    });
    watcher.observe(document.getElementById("problems"), { attributes: true });
  });
}"""


class Session:
    """Each edit is a method that gets ready, and then times its last key or click."""

    def __init__(self, page, sheet):
        self.page, self.sheet, self.user = page, sheet, Draftsman(page)
        self.times = defaultdict(list)
        page.evaluate(_TIMER)

    def time(self, name, act, *arguments, is_checked=True):
        if is_checked:
            self.page.wait_for_selector("#problems:not(.checking)")
        self.page.evaluate("() => { window.timing = shown(); }")
        act(*arguments)
        self.times[name].append(self.page.evaluate("timing"))

    def press(self, name, keys):
        self.time(name, self.page.keyboard.press, keys)

    def move(self, part, k):
        x, y = self.user.body(part)
        self.user.drag((x, y), (x, y + 10), release=False)
        self.time("move", self.page.mouse.up)

    def rotate(self, part, k):
        self.user.select(part)
        self.press("rotate", "Control+r")

    def value(self, part, k):
        key, value = self.sheet.value.format(50 + k).split(": ")
        self.user.select(part)
        self.user.field(key).fill(value)
        self.press("value", "Enter")

    def add_and_wire(self, part, k):
        self.page.mouse.click(*self.user.spot(40 + 30 * k, 20))
        self.page.keyboard.type("integrator")
        self.press("add", "Enter")
        self.user.drag(self.user.pin(self.sheet.source.replace("#", str(k))), self.user.pin("integrator.u"), False)
        self.page.wait_for_selector(".band.good", state="attached")
        self.time("wire", self.page.mouse.up)

    def rename(self, part, k):
        self.user.select(part)
        self.page.keyboard.press("F2")
        self.page.keyboard.type(f"renamed{k}")
        self.press("rename", "Enter")

    def delete_and_undo(self, part, k):
        self.user.select(part)
        self.press("delete", "Delete")
        self.press("undo", "Control+z")
        self.press("redo", "Control+y")

    def paste(self, part, k):
        self.user.select(part)
        self.page.keyboard.press("Control+c")
        self.press("paste", "Control+v")

    def type(self, part, k):
        self.user.select(part)
        line = self.user.text.index(f" {part}: ")
        at = self.user.text.index("}", line) - len(self.sheet.value.partition("{}")[2])
        self.page.locator("#yaml").evaluate("(area, at) => (area.setSelectionRange(at, at), area.focus())", at)
        self.press("type", "1")

    def hurry(self, part, k):
        """An edit that comes while the last one is being checked."""
        self.user.select(part)
        self.user.press("Control+d")
        self.page.wait_for_timeout(UNTIL_CHECKING)
        self.time("hurried", self.page.keyboard.press, "Control+r", is_checked=False)

    def restore(self):
        self.page.focus("#sheet")
        while self.page.is_enabled("#undo"):
            self.page.evaluate("() => { window.timing = shown(); }")
            self.page.keyboard.press("Control+z")
            self.page.evaluate("timing")
        self.page.keyboard.press("Space")

    def run(self):
        edits = self.move, self.rotate, self.value, self.add_and_wire, self.rename, self.delete_and_undo, self.paste
        for k in range(REPEATS):
            for edit in (*edits, self.type, self.hurry):
                edit(self.sheet.part.replace("#", str(k)), k)
                self.restore()
        return self.times


@contextlib.contextmanager
def editing(browser, sheet):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "sunwire", "edit", sheet.write(Path(folder)), "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                with browser.new_page(viewport=WINDOW) as page:
                    page.goto(server.stdout.readline().split()[-1])
                    page.wait_for_selector("#types button")
                    yield page
            finally:
                server.terminate()


def main():
    print(f"Median/worst of {REPEATS}, in ms. The target is {TARGET}.")
    with chromium() as browser:
        for row, name in enumerate(sys.argv[1:] or SHEETS):
            with editing(browser, SHEETS[name]) as page:
                times = Session(page, SHEETS[name]).run()
            if not row:
                print(" " * 22 + "".join(f"{edit:>9}" for edit in times))
            figures = (f"{statistics.median(found):.0f}/{max(found):.0f}" for found in times.values())
            print(f"{name:22}" + "".join(f"{figure:>9}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
