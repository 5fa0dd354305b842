import json

import pytest
import yaml
from playwright.sync_api import expect

import sunwire
from browser import MARKUP, PHONE, coloured_pixels, scrolls_sideways, visiting
from sunwire.cli import main
from sunwire.engine.net import Wire
from sunwire.gallery import examples
from sunwire.gallery.python_source import python_source

RAMP = f"""\
title: {json.dumps(MARKUP)}
about: {{question: "What is the area under <u>one</u>?", group: First steps, topics: [calculus]}}
parameters: {{height: 1}}
blocks:
  area: {{type: Integrator, u: $height}}
simulate: {{stop: 2 s}}
measure:
  area: {{final: area.y, expect: 2, tolerance: 1e-6}}
"""
DISCHARGE = """\
title: A capacitor discharges
about: {question: How much is left after one time constant?, group: Storage, topics: [decay]}
blocks:
  C: {type: Capacitor, C: 1 mF, v0: 1 V}
  R: {type: Resistor, R: 1 ohm}
wires: [C -- R, C.n -- ground]
simulate: {stop: 1 ms}
measure:
  left: {final: C.v, expect: 0.367879, tolerance: 0.01%}  # 1 / e
"""


def build(folder, jobs=1, **texts):
    for name, text in texts.items():
        (folder / f"{name}.yaml").write_text(text)
    files = [str(folder / f"{name}.yaml") for name in texts]
    return main(["gallery", *files, "--out", str(folder / "site"), "--jobs", str(jobs)])


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    assert build(folder, jobs=2, ramp=RAMP, discharge=DISCHARGE) == 0
    return folder / "site" / "index.html"


def test_the_index_is_grouped_and_filters_by_topic_and_block(browser, index):
    with visiting(browser, index) as page:
        titles, search = page.locator(".card:visible h3"), page.get_by_role("searchbox")
        expect(page.locator("h2")).to_have_text(["First steps", "Storage"])
        expect(titles).to_have_text([MARKUP, "A capacitor discharges"])
        assert page.locator("#injected, u").count() == 0
        page.wait_for_function("[...document.images].filter((image) => image.naturalWidth > 0).length === 2")
        search.fill("RESISTOR decay")
        expect(titles).to_have_text(["A capacitor discharges"])
        expect(page.locator("h2:visible")).to_have_text(["Storage"])
        search.fill("windmill")
        expect(page.locator("output")).to_have_text("0 of 2 examples")
        search.fill("")
        page.get_by_label("Block").select_option("Integrator")
        expect(titles).to_have_text([MARKUP])


def test_on_a_phone_a_card_leads_to_a_page_whose_yaml_and_python_run(browser, index, tmp_path, monkeypatch):
    with visiting(browser, index, PHONE) as page:
        assert not scrolls_sideways(page)
        page.get_by_role("link", name=MARKUP).click()
        assert coloured_pixels(page)[0] > 100
        assert not scrolls_sideways(page)
        expect(page.locator("main")).to_contain_text("What is the area under <u>one</u>?")
        expect(page.locator("tbody tr")).to_contain_text("passed")
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        page.evaluate("() => { window.setTimeout = () => 0; }")  # or "Copied" might be gone before it is seen
        copied = []
        for caption in ("ramp.yaml", "Python"):
            button = page.locator(".code header", has_text=caption).get_by_role("button")
            button.click()
            expect(button).to_have_text("Copied")
            copied.append(page.evaluate("navigator.clipboard.readText()"))
    assert copied[0] == RAMP
    monkeypatch.chdir(tmp_path)
    script = {}
    exec(copied[1], script)
    assert script["result"].measures["area"] == pytest.approx(2)
    assert (tmp_path / "ramp.html").exists()


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [(("expect: 2", "expect: 3"), 1, "should be 3"), (("Integrator", "Intgrator"), 3, "Did you mean")],
)
def test_a_failing_example_fails_the_build_and_the_others_are_still_built(change, status, cause, tmp_path, capsys):
    assert build(tmp_path, ramp=RAMP.replace(*change), discharge=DISCHARGE) == status
    assert cause in capsys.readouterr().err
    assert cause in (tmp_path / "site" / "index.html").read_text(encoding="utf-8")
    assert (tmp_path / "site" / "examples" / "discharge.html").exists()


@pytest.mark.parametrize("name", examples())
def test_the_python_on_each_page_builds_the_same_diagram_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script, original = {}, sunwire.load(name)
    exec(python_source(original).partition("result = ")[0], script)
    assert meaning(script["diagram"]) == meaning(original)


def meaning(diagram):
    """The saved form, less its description, and with the several spellings of `record` and `plots` made one."""
    data = yaml.safe_load(diagram.to_yaml("/"))
    data.pop("about", None)
    for key, specs in (("y", data.get("plots", [])), ("signals", [data.pop("record", None)])):
        specs[:] = [spec if isinstance(spec, dict) else {key: spec} for spec in specs]
        data[key] = [spec | {key: [spec[key]] if isinstance(spec.get(key), str) else spec.get(key)} for spec in specs]
    data.pop("plots", None)
    data["wires"] = [str(Wire.parse(wire)) for wire in data.get("wires", [])]
    return data
