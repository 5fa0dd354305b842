import json
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

import sunwire
from browser import MARKUP, PHONE, coloured_pixels, scrolls_sideways, visiting, wait_for_fewer_pixels
from sunwire.engine.estimator import Chart, Estimate, Estimated, Series
from sunwire.report.page import Page

PLOT_TITLE = json.dumps(MARKUP.replace("$", "$$"))
BOOST = f"""
title: {json.dumps(MARKUP)}
blocks:
  supply: {{type: VoltageSource, V: 12 V}}
  boost: {{type: Boost, L: 1 mH, C_out: 10 uF}}
  load: {{type: Resistor, R: 20 ohm}}
  pwm: {{type: PWM, frequency: 50 kHz, duty: 0.5}}
wires: [supply -- boost.low, boost.high -- load, supply.n -- ground, pwm.gate -> boost.gate]
simulate: {{stop: 10 ms}}
measure:
  doubled: {{mean: load.v, from: 9 ms, expect: 24, tolerance: 1%}}
  tripled: {{mean: load.v, from: 9 ms, expect: 36, tolerance: 1%}}
plots: [{{y: [load.v, supply.v], title: {PLOT_TITLE}}}, boost.L.i, {{y: boost.L.i, x: load.v}}]
"""
X_RANGES = "Bokeh.documents[0].roots().map((plot) => [plot.x_range.start, plot.x_range.end])"


@pytest.fixture(scope="module")
def result():
    return sunwire.Diagram.from_yaml(BOOST).run()


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    return result.report(tmp_path_factory.mktemp("report") / "report.html")


def test_the_plots_draw_and_zoom_together_and_markup_stays_text(browser, report):
    with visiting(browser, report) as page:
        drawn = coloured_pixels(page)
        assert len(drawn) == 3
        assert min(drawn) > 200
        assert page.title() == page.inner_text("h1") == page.inner_text("figcaption b") == MARKUP
        assert page.locator("#injected").count() == 0
        expect(page.locator("tr", has_text="doubled")).to_contain_text("passed")
        expect(page.locator("tr", has_text="tripled")).to_contain_text("FAILED")

        page.get_by_role("button", name="load.v").click()
        wait_for_fewer_pixels(page, drawn[0])

        whole = page.evaluate(X_RANGES)
        page.locator(".bk-events").first.scroll_into_view_if_needed()
        box = page.locator(".bk-events").first.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 80)
        page.mouse.down()
        page.mouse.move(box["x"] + 600, box["y"] + 80, steps=4)
        page.mouse.up()
        first, second, xy = page.evaluate(X_RANGES)
        assert whole[0][0] < first[0] < first[1] < whole[0][1]
        assert (second, xy) == (first, whole[2])


def test_on_a_phone_the_page_fits_and_a_converter_opens_and_saves(browser, report):
    with visiting(browser, report, PHONE) as page:
        assert min(coloured_pixels(page)) > 100
        assert not scrolls_sideways(page)
        inductor = page.locator("[data-path=boost] [data-name=L]")
        expect(inductor).to_be_hidden()
        page.click("[data-name=boost]")
        expect(inductor).to_be_visible()
        with page.expect_download() as download:
            page.get_by_role("button", name="Save SVG").click()
        assert ElementTree.parse(download.value.path()).find(".//*[@data-name='L']") is not None
        page.get_by_role("button", name="Diagram").click()
        expect(inductor).to_be_hidden()


def test_an_estimate_draws_whatever_its_labels_and_values(browser, tmp_path):
    x = np.arange(20.0)
    series = [
        Series(MARKUP, x, np.where(x == 3, np.nan, 10.0 ** (-x))),
        Series("zero and below", x, x - 5, points=True),
    ]
    chart = Chart(MARKUP, MARKUP, "$$y$$", series, log_y=True)
    page = Page("Fit")
    page.estimate(Estimate({}, MARKUP, [Estimated(MARKUP, 1.25e-9, "A", 3e-11)], notes=[MARKUP], charts=[chart]))
    page.code(MARKUP)
    (tmp_path / "fit.html").write_text(page.html(), encoding="utf-8")
    with visiting(browser, tmp_path / "fit.html") as shown:
        assert coloured_pixels(shown)[0] > 200
        assert shown.locator("#injected").count() == 0
        assert shown.locator("td").all_inner_texts() == [MARKUP, "1.25e-09", "3e-11", "A"]


def test_diagrams_and_results_display_themselves_in_a_notebook(browser, result, tmp_path):
    cells = [result.diagram._repr_html_(), result.diagram._repr_html_(), result._repr_html_()]
    (tmp_path / "notebook.html").write_text('<meta charset="utf-8">' + "".join(cells), encoding="utf-8")
    with visiting(browser, tmp_path / "notebook.html") as page:
        page.locator("[data-name=boost]").nth(1).click()
        assert [one.is_visible() for one in page.locator("[data-name=L]").all()] == [False, True]
        page.locator("iframe").scroll_into_view_if_needed()
        assert min(coloured_pixels(page.frames[1])) > 200
