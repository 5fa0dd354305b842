"""The editor's page in Chromium, through the mouse and the keyboard."""

import contextlib
import itertools
import re

import pytest
import yaml
from playwright.sync_api import expect

import sunwire
from browser import MARKUP
from drafting import WINDOW, Draftsman, drafting, middle
from editors import editor
from edits import opened

DIVIDER = """\
format: 1
parameters: {R_low: 1 ohm}   # the lower arm
blocks:
  supply: {type: VoltageSource, V: 12 V}
  top:    {type: Resistor, R: 2 ohm}
  low:    {type: Resistor, R: $R_low}
  gain:   {type: Gain, k: 2}
wires:
  - supply.p -- top.p
  - top.n -- low.p
  - ground -- supply.n -- low.n
  - low.v -> gain.u
simulate: {stop: 1 ms}
measure:
  doubled: {final: gain.y}
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    with editor(folder / "untitled.yaml") as address:
        yield folder, address


@pytest.fixture
def path(served, request):
    return served[0] / f"{request.node.originalname[5:40]}.yaml"


@pytest.fixture
def opening(browser, served, path):
    with contextlib.ExitStack() as pages:

        def opening(text=DIVIDER):
            if text:
                path.write_text(text, encoding="utf-8")
            return pages.enter_context(drafting(browser, served[1], path.name))

        yield opening


def places(user):
    blocks = user.page.locator("#sheet .block")
    return dict(blocks.evaluate_all("(all) => all.map((one) => [one.dataset.block, one.getAttribute('transform')])"))


def corners(user):
    """Those of each stretch of wire, on the sheet."""
    outlines = user.page.locator("#sheet .run").evaluate_all("(all) => all.map((one) => one.getAttribute('d'))")
    return [[tuple(map(int, point.split(","))) for point in outline[1:].split("L")] for outline in outlines]


def measures(user, path):
    user.save()
    return sunwire.load(path).run().measures


def test_a_buck_converter_is_built_from_an_empty_sheet_and_steps_down_by_its_duty(opening, path):
    user = opening("")
    user.place("VoltageSource", 100, 260)
    user.fill(V="48 V")
    user.place("Switch", 220, 180)
    user.add("diode", 320, 260)
    for _ in range(3):
        user.press("Control+r")
    user.add("Inductor", 420, 180)
    user.fill(L="200 uH")
    user.add("Capacitor", 520, 260)
    user.fill(C="47 uF")
    user.add("Resistor", 640, 260)
    user.press("Control+r")
    user.fill(R="3 ohm")
    user.add("PWM", 120, 460)
    user.fill(frequency="50 kHz", duty="0.25")

    user.wire("V1.p", "S1.p")
    user.wire("S1.n", "L1.p")
    user.wire("D1.n", user.on_wire("S1.n"))  # onto a wire
    user.wire("L1.n", "R1.p")
    user.wire(user.on_wire("R1.p"), "C1.p")  # from a wire
    user.mouse.click(*user.pin("V1.n"))  # by two clicks
    with user.changing():
        user.mouse.click(*user.pin("R1.n"))
    user.wire("D1.p", "V1.n")
    user.wire("C1.n", "R1.n")
    user.wire("S1.gate", "pwm.gate")  # backwards
    user.drag(user.pin("V1.n"), user.spot(100, 350))  # to a free place
    with user.changing():
        user.choose("ground")
    assert user.nodes() == [
        "C1.n D1.p R1.n V1.n ground",
        "C1.p L1.n R1.p",
        "D1.n L1.p S1.n",
        "S1.gate pwm.gate",
        "S1.p V1.p",
    ]
    assert user.wire_of("C1.p").locator("circle").count() == 1

    user.turn_to("Simulate")
    user.fill(stop="10 ms")
    user.turn_to("Measures")
    user.page.get_by_text("Add a measure").click()
    user.choose("mean")
    expect(user.page.get_by_placeholder("Signal", exact=True)).to_be_focused()
    with user.changing():
        user.choose("R1.v")
    user.fill(**{"from": "-1 ms"})
    user.turn_to("Plots")
    user.page.get_by_text("Add a plot").click()
    with user.changing():
        user.choose("L1.i")
    expect(user.page.locator("#problems")).to_have_text("No mistakes")
    user.page.get_by_role("button", name="Run", exact=True).click()
    expect(user.page.locator("#run")).to_contain_text(re.compile(r"mean_R1_v\s*(11\.99|12\.00)"))
    # The switch and the diode have a milliohm each.
    assert measures(user, path)["mean_R1_v"] == pytest.approx(0.25 * 48, rel=1e-3)


def test_a_dragged_block_takes_its_wires_along_and_no_other_moves(opening, path):
    user = opening()
    before, wires, (x, y) = places(user), corners(user), user.body("top")
    user.drag((x, y), (x + 40, y - 130), release=False)
    assert corners(user) != wires
    assert user.text == DIVIDER
    following = corners(user)
    with user.changing():
        user.mouse.up()
    after = places(user)
    assert {name for name in before if before[name] != after[name]} == {"top"}
    assert corners(user) == following
    assert all(a[0] == b[0] or a[1] == b[1] for line in following for a, b in itertools.pairwise(line))
    assert user.text.startswith(DIVIDER + "layout:")

    user.page.reload()
    expect(user.page.locator("#saved")).to_have_text("Not saved")
    assert (places(user), corners(user)) == (after, following)
    user.press("Control+z")
    assert (user.text, places(user)) == (DIVIDER, before)
    user.press("Control+y")
    user.press("Control+Shift+l")
    assert (user.text, places(user)) == (DIVIDER, before)


def test_wires_of_a_crowded_sheet_never_share_a_track(opening):
    user = opening("extends: supervised_charger\n")
    steps = []
    for line in corners(user):
        for (x, y), (next_x, next_y) in map(sorted, itertools.pairwise(line)):
            steps += [(at + 5, y) for at in range(x, next_x, 10)] + [(x, at + 5) for at in range(y, next_y, 10)]
    assert len(set(steps)) == len(steps) > 100
    assert user.page.locator("#sheet .unrouted").count() == 0
    expect(user.page.locator("#legend")).to_contain_text("every 50 µs")


def test_a_wire_goes_round_a_block_in_its_way(opening):
    user = opening("""\
blocks: {a: {type: Clock}, wall: {type: Boost}, b: {type: Integrator}}
wires: [a.y -> b.u]
layout: {a: [0, 0], wall: [200, 0], b: [400, 0]}
""")
    (line,) = corners(user)
    assert max(abs(y) for _, y in line) > 80  # the converter's box reaches so far from its centre


def test_a_wrong_wire_is_refused_where_it_is_drawn_with_the_cause(opening):
    text = DIVIDER.replace("  gain:", "  pv: {type: PVArray}\n  sink: {type: Ambient}\n  gain:")
    user = opening(text)
    for start, stop, cause in [("gain.y", "top.p", "electrical"), ("sink.heat", "top.p", "thermal port")]:
        user.drag(user.pin(start), user.pin(stop), release=False)
        expect(user.page.locator(".bubble.bad:not(.said)")).to_contain_text(cause)
        user.mouse.up()
        bubble = user.page.locator(".bubble.said")
        expect(bubble).to_contain_text(cause)
        assert abs(bubble.bounding_box()["y"] - user.pin(stop)[1]) < 30
    user.drag(user.pin("low.v"), user.body("pv"))
    user.choose("irradiance")
    expect(user.page.locator(".bubble.said")).to_contain_text("W/m2")
    assert user.text == text


def test_thermal_and_calibration_wires_and_ports_without_a_pin(opening):
    user = opening("""\
blocks:
  fit: {type: DatasheetFit}
  pv: {type: PVArray}
  heater: {type: HeatSource}
  air: {type: Ambient}
""")
    user.wire("heater.heat", "air.heat")
    user.drag(user.pin("fit.calibrates>"), user.body("pv"))
    with user.changing():
        user.choose("pv")
    user.mouse.move(*user.body("pv"))
    user.drag(middle(user.block("pv").locator(".more")), user.pin("heater.P"))
    with user.changing():
        user.choose("pv.power")
    assert yaml.safe_load(user.text)["wires"] == ["heater.heat -- air.heat", "fit => pv", "pv.power -> heater.P"]
    for pin in ("air.heat", "fit", "heater.P"):
        user.mouse.click(*user.on_wire(pin))
        user.press("Delete")
    assert user.nodes() == []


def test_whole_ports_grounds_legs_and_own_ports(opening):
    user = opening("""\
blocks: {pv: {type: PVArray}, boost: {type: Boost}}
layout: {pv: {at: [0, 0], rotate: 90}, boost: [200, 0]}
""")
    user.keyboard.down("Shift")
    user.wire("pv.dc.p", "boost.low.p")
    user.keyboard.up("Shift")
    for kind, place in (("Ground", lambda: user.on_wire("pv.dc.n")), ("Port", lambda: user.pin("boost.high.p"))):
        user.page.fill("#search", kind)
        with user.changing():
            user.drag(middle(user.page.locator(f'[data-type="{kind}"]')), place())
    document = yaml.safe_load(user.text)
    assert (document["wires"][0], document["ports"]) == ("pv.dc -- boost.low", {"high": "boost.high"})
    assert "boost.low.n ground pv.dc.n" in user.nodes()
    for symbol in ("ground.1", "ports.high"):
        user.mouse.click(*user.body(symbol))
        user.press("Delete")
    assert user.nodes() == ["boost.low.n pv.dc.n", "boost.low.p pv.dc.p"]
    assert "ground" not in user.text

    user.add("leg", 100, 120)
    user.press("ArrowRight")
    lower = user.body("leg.lower")
    user.keyboard.press("F2")
    with user.changing():
        user.choose("a")
    assert user.body("a.lower") == lower
    user.press("Control+d")
    assert user.body("a_2.lower")[0] > lower[0]
    user.press("Control+x")
    user.mouse.click(*lower)
    user.press("Delete")
    assert list(yaml.safe_load(user.text)["layout"]) == ["pv", "boost"]


def test_deleting_a_stretch_of_wire_splits_its_node_there(opening):
    user = opening("""\
blocks: {a: &part {type: Resistor, R: 1}, b: *part, c: *part, d: *part}
wires: [a.n -- b.p -- c.p -- d.p]
layout: {a: [0, 0], b: {at: [100, 60], rotate: 90}, c: {at: [300, 60], rotate: 90}, d: [400, 0]}
""")
    user.mouse.click((user.pin("b.p")[0] + user.pin("c.p")[0]) / 2, user.pin("a.n")[1])
    expect(user.page.locator("#lines .selected")).to_contain_text("a.n -- b.p")
    user.press("Delete")
    assert user.nodes() == ["a.n b.p", "c.p d.p"]


def test_many_blocks_are_selected_copied_turned_renamed_and_deleted(opening):
    user = opening()
    user.drag(user.spot(5, 5), (user.body("top")[0], user.body("supply")[1]))
    expect(user.page.locator("#sheet .block.selected")).to_have_count(2)
    user.keyboard.press("Control+c")
    user.mouse.move(*user.spot(300, 100))
    user.press("Control+v")
    assert "supply_2.p top_2.p" in user.nodes()
    assert user.body("top_2")[0] > user.body("supply_2")[0]
    user.press("Control+i")
    assert user.body("top_2")[0] < user.body("supply_2")[0]
    user.keyboard.down("Shift")
    user.mouse.click(*user.body("supply_2"))
    user.keyboard.up("Shift")
    user.press("Delete")
    assert list(yaml.safe_load(user.text)["blocks"]) == ["supply", "top", "low", "gain", "supply_2"]

    user.select("gain")
    user.keyboard.press("F2")
    user.choose("low")
    expect(user.page.locator(".picker .cause")).to_contain_text("already")
    user.keyboard.press("Control+a")
    with user.changing():
        user.choose("twice")
    assert "gain" not in user.text
    expect(user.page.locator("#form .name")).to_have_text("twice")


def test_the_keyboard_alone_adds_wires_moves_and_unwires(opening):
    user = opening()
    with user.changing():
        user.keyboard.type("integrator\n")
    user.keyboard.press("Control+j")
    user.choose("integrator.u")
    with user.changing():
        user.choose("top.power")
    assert "integrator.u top.power" in user.nodes()
    x, y = yaml.safe_load(user.text)["layout"]["integrator"]
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowDown"):
        user.keyboard.press(key)
    expect(user.page.locator("#yaml")).to_have_value(re.compile(rf"integrator: +\[{x + 20}, {y + 50}\]"))
    user.keyboard.press("Control+u")
    user.choose("u")
    user.press("Delete")
    assert "integrator.u top.power" not in user.nodes()
    user.keyboard.press("?")
    expect(user.page.locator("#keys")).to_contain_text("Make a subsystemCtrl+G")


def test_the_sheet_pans_zooms_and_fits(opening):
    user = opening()
    top, supply = user.body("top"), user.body("supply")
    user.mouse.move(*top)
    user.mouse.wheel(0, 300)
    user.page.wait_for_function("!document.querySelector('#sheet svg > g').getAttribute('transform').includes('(1.3')")
    assert user.body("top") == pytest.approx(top, abs=1)
    assert supply[0] < user.body("supply")[0] < top[0]
    user.drag(user.spot(20, 20), user.spot(70, 50), button="right")
    assert user.body("top") == pytest.approx((top[0] + 50, top[1] + 30), abs=1)
    user.keyboard.press("Space")
    assert user.body("supply") == pytest.approx(supply, abs=1)


def test_a_subsystem_is_made_opened_changed_and_left(opening, path):
    user = opening()
    user.select("top")
    user.keyboard.down("Shift")
    user.mouse.click(*user.body("low"))
    user.keyboard.up("Shift")
    user.press("Control+g")
    user.mouse.dblclick(*user.body("subsystem"))
    expect(user.page.locator("#trail")).to_contain_text("subsystem")
    expect(user.block("supply")).to_have_count(0)
    user.fill("top", R="5 ohm")
    for _ in range(3):  # out of the form, the selection and the subsystem
        user.keyboard.press("Escape")
    expect(user.block("subsystem")).to_have_class(re.compile("selected"))
    assert measures(user, path)["doubled"] == pytest.approx(2 * 12 * 1 / (5 + 1))


def test_a_change_to_an_inherited_block_goes_to_the_file_that_extends(opening, path):
    base = path.with_name("base.yaml")
    base.write_text(DIVIDER)
    user = opening("extends: base.yaml\nblocks:\n  low: {count: 2}\n  gain: null\n")
    expect(user.block("low")).to_contain_text("× 2")
    expect(user.block("gain")).to_have_count(0)
    user.select("top")
    expect(user.page.locator("#form")).to_contain_text("in base.yaml")
    user.fill(R="7 ohm")
    assert user.text.startswith("extends")
    expect(user.block("top")).to_contain_text("7 Ω")
    user.save()
    assert base.read_text() == DIVIDER
    assert yaml.safe_load(path.read_text())["blocks"]["top"] == {"R": "7 ohm"}


def test_a_long_text_shows_the_lines_in_view_and_takes_a_click_on_them(opening):
    user = opening(DIVIDER.replace("  gain: ", "  # more\n" * 300 + "  gain: "))
    user.select("gain")
    expect(line := user.page.locator("#lines .selected")).to_be_in_viewport()
    expect(user.page.locator("#numbers")).to_contain_text("307")
    user.mouse.click(*middle(line))
    user.keyboard.press("End")
    user.keyboard.type(" # here")
    assert "k: 2} # here\n" in user.text
    user.mouse.wheel(0, -10_000)
    expect(user.page.locator("#lines div", has_text="format: 1")).to_be_in_viewport()


def test_text_and_sheet_follow_each_other_and_both_mark_mistakes(opening):
    user = opening()
    user.select("low")
    expect(user.page.locator("#lines .selected")).to_contain_text("low:")
    line = user.page.locator("#lines div").nth(4)
    user.mouse.click(*middle(line))
    expect(user.page.locator("#form .name")).to_have_text("top")
    user.keyboard.press("End")
    user.keyboard.press("Backspace")
    expect(user.page.locator("#sheet")).to_have_class(re.compile("unreadable"))
    user.keyboard.type(", Q: 3}")
    expect(user.page.locator("#problems")).to_contain_text("there is no parameter 'Q'")
    expect(user.block("top")).to_have_class(re.compile("wrong"))
    expect(line).to_have_class(re.compile("wrong"))
    assert user.text == DIVIDER.replace("2 ohm}", "2 ohm, Q: 3}")
    user.fill(Q="")
    expect(user.page.locator("#problems")).to_have_text("No mistakes")
    assert user.text == DIVIDER


def test_forms_show_parameters_search_modules_and_keep_what_is_being_typed(opening, path):
    user = opening(DIVIDER.replace("  gain:", "  pv: {type: PVArray}\n  gain:"))
    user.select("pv")
    user.page.get_by_label("Choose module").click()
    user.page.locator(".picker input").fill("canadian cs5p 220m")
    expect(user.page.locator(".picker li").first).to_contain_text("220M")
    user.press("Enter")
    assert "220M" in yaml.safe_load(user.text)["blocks"]["pv"]["module"]
    user.save()

    user.select("low")
    expect(user.page.locator("#form")).to_contain_text("= 1 ohm")
    user.field("R").fill("")
    user.keyboard.type("4 ko")
    path.write_text(path.read_text().replace("R_low: 1 ohm", "R_low: 9 ohm"))
    expect(user.page.locator("#form")).to_contain_text("= 9 ohm")
    with user.changing():
        user.keyboard.type("hm\n")
    expect(user.block("low")).to_contain_text("4 kΩ")

    user.turn_to("Parameters")
    user.page.get_by_text("Add a parameter").click()
    with user.changing():
        user.choose("f = 20 kHz")
    assert "parameters: {R_low: 9 ohm, f: 20 kHz}   # the lower arm" in user.text


@pytest.mark.parametrize(("choice", "kept"), [("Keep mine", "5 ohm"), ("Take the one on disk", "8 ohm")])
def test_a_conflict_with_the_disk_is_offered_as_a_choice(opening, path, choice, kept):
    user = opening()
    user.fill("top", R="5 ohm")
    path.write_text(DIVIDER.replace("2 ohm", "8 ohm"))
    user.page.get_by_role("button", name=choice).click()
    expect(user.page.locator(".banner")).to_have_count(0)
    user.save()
    assert path.read_text() == user.text == DIVIDER.replace("2 ohm", kept)


def test_what_is_typed_while_the_server_is_gone_is_kept(browser, served, path):
    path.write_text(DIVIDER)
    with browser.new_page(viewport=WINDOW) as page:
        user = Draftsman(page)
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(f"{served[1]}?file={path.name}")
        expect(user.block("top")).to_be_visible()
        page.route("**/api/*", lambda route: route.abort())
        expect(page.locator(".banner")).to_contain_text("The server is gone")
        page.click("#yaml")
        user.keyboard.press("Control+End")
        user.keyboard.type("title: Offline")
        expect(page.locator(".banner button")).to_contain_text("Download")
        page.goto("about:blank")
        page.unroute("**/api/*")
        page.go_back()
        expect(page.locator("#yaml")).to_have_value(DIVIDER + "title: Offline")
        user.save()
    assert path.read_text() == DIVIDER + "title: Offline"


def test_the_start_page_offers_work_that_was_never_saved(opening, served):
    opened(served[0] / "never saved.yaml").change({served[0] / "never saved.yaml": DIVIDER})
    user = opening()
    user.page.get_by_text("Open…").click()
    user.page.locator("#diagrams button", has_text="never saved.yaml").get_by_text("not saved").click()
    expect(user.page.locator("#file")).to_have_text("never saved.yaml")
    expect(user.page.locator("#yaml")).to_have_value(DIVIDER)


def test_names_and_titles_stay_text(opening):
    markup = MARKUP.replace("$$", "")
    document = {"title": markup, "blocks": {markup: {"type": markup}, "e": {"type": "Math", "function": markup}}}
    user = opening(yaml.safe_dump(document | {"wires": [markup], "measure": {markup: {"mean": markup}}}))
    expect(user.page.locator("#problems")).to_contain_text("<b id=")
    user.keyboard.press("PageDown")
    expect(user.page.locator("#form .name")).to_have_text(markup)
    user.turn_to("Measures")
    expect(user.page.locator("#form .card")).to_contain_text(markup)
    expect(user.page.locator("#injected")).to_have_count(0)


def test_the_start_page_copies_an_example_whose_blocks_can_be_looked_into(browser, served):
    with drafting(browser, served[1]) as user:
        user.page.fill("#start-search", "regulated buck")
        user.page.locator("#examples button").first.click()
        expect(user.page.locator("#file")).to_have_text("regulated_buck.yaml")
        assert (served[0] / "regulated_buck.yaml").exists()
        user.select("buck")
        user.page.get_by_text("Look inside").first.click()
        expect(user.page.locator("#look")).to_contain_text("cell.diode")


def test_a_new_file_is_named_and_gets_its_first_block_before_the_palette_has_come(browser, served):
    with drafting(browser, served[1]) as user:
        held = []
        user.page.route("**/api/symbols", lambda route: held.append(route))
        user.page.click("#new-name")
        user.keyboard.type("inverting\n")
        expect(user.page.locator("#file")).to_have_text("inverting.yaml")
        with user.changing():
            user.mouse.click(*user.spot(200, 200))
            user.keyboard.type("voltage\n")
            held[0].continue_()
        assert "type: VoltageSource" in user.text


def test_blocks_are_found_by_their_names_in_simulink(opening):
    user = opening()
    for name, kind in [("State-Space", "StateSpace"), ("abc to dq0", "Park"), ("Memory", "UnitDelay")]:
        user.page.fill("#search", name)
        expect(user.page.locator("#types button").first).to_have_attribute("data-type", kind)
    user.mouse.click(*user.spot(20, 20))
    user.keyboard.type("Scope")
    expect(user.page.locator(".picker")).to_contain_text("click a wire")


def test_the_panel_of_the_first_run_hides_no_block(opening):
    user = opening()
    user.add("Clock", 60, 700)
    user.keyboard.press("Control+Enter")
    expect(user.page.locator("#run")).to_contain_text("doubled")
    sheet = user.page.locator("#sheet").bounding_box()
    assert sheet["height"] < 700 and sheet["y"] < user.body("clock")[1] < sheet["y"] + sheet["height"]
