import contextlib
import http.client
import json
import math
import signal
import socket
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from browser import MARKUP, PHONE, coloured_pixels, scrolls_sideways, visiting
from sunwire.cli import main
from sunwire.diagram import Diagram
from sunwire.live.controls import positions
from sunwire.live.runner import Replay
from support import interruptible

CHOPPER = """
parameters: {duty: 0.5}
blocks:
  pwm: {type: PWM, frequency: 10 kHz, duty: $duty}
  filter: {type: LowPass, time_constant: 10 ms}
wires: [pwm.gate -> filter.u]
simulate: {stop: 2 s}
plots: [filter.y]
"""
RIPPLE = math.tanh(1e-4 / (4 * 10e-3))  # of a square wave through a first-order filter
PLOT = "[...Bokeh.documents[0].all_models].find((model) => model.type === 'Plot')"
DATA = PLOT + "?.renderers.find((line) => line.tags.slice(1).join() === '%s').data_source.data"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    path = tmp_path_factory.mktemp("view") / "live.yaml"
    path.write_text(CHOPPER)
    command = [sys.executable, "-m", "sunwire", "view", str(path), "--no-browser"]
    with interruptible(command) as server:
        try:
            yield path, server.stdout.readline().split()[-1]
            server.send_signal(signal.SIGINT)
            errors = server.communicate(timeout=60)[1]
            assert server.returncode == 0 and "Traceback" not in errors, errors
        finally:
            server.kill()


def wait_for_final_value(page, value, run="now"):
    """The ripple is drawn as a band, whose outline turns back at the stop."""
    band = DATA % f"band,{run}"
    near = f"Math.abs({band}?.y[{band}.x.indexOf(2)] - {value}) < 0.01"
    page.wait_for_function(f"window.Bokeh?.documents[0] && {near}")


def test_a_slider_changes_the_curve_and_the_earlier_one_stays(browser, served):
    served[0].write_text(CHOPPER)
    with visiting(browser, served[1]) as page:
        wait_for_final_value(page, 0.5)
        assert coloured_pixels(page)[0] > 100
        track = page.locator(".noUi-base").bounding_box()
        page.get_by_role("slider").hover()
        page.mouse.down()
        page.mouse.move(track["x"] + 0.8 * track["width"], track["y"], steps=4)
        page.mouse.up()
        duty = float(page.get_by_label("duty").input_value())
        assert duty == pytest.approx(0.8, abs=0.03)
        wait_for_final_value(page, duty)
        wait_for_final_value(page, 0.5, "before")

        page.get_by_label("duty").fill("3 V")
        page.keyboard.press("Enter")
        expect(page.locator(".notices")).to_contain_text("needs a plain number, not V")


def test_saving_the_file_runs_it_again_or_shows_its_mistake_as_text(browser, served):
    path, address = served
    path.write_text(f"title: {json.dumps(MARKUP)}{CHOPPER}")
    with visiting(browser, address, PHONE) as page:
        wait_for_final_value(page, 0.5)
        expect(page.locator("h1")).to_have_text(MARKUP)
        assert not scrolls_sideways(page)
        path.write_text(CHOPPER.replace("LowPass", "<i id=injected>"))
        expect(page.locator(".notices")).to_contain_text("live.yaml:5: block 'filter'")
        assert page.locator("#injected").count() == 0
        path.write_text(CHOPPER.replace("0.5", "0.25"))
        wait_for_final_value(page, 0.25)
        expect(page.locator(".notices")).to_have_count(0)


def test_zooming_in_shows_the_switching_ripple(browser, served):
    served[0].write_text(CHOPPER)
    with visiting(browser, served[1]) as page:
        wait_for_final_value(page, 0.5)
        box = page.locator(".bk-events").bounding_box()
        x, y = box["x"] + box["width"] * 0.6, box["y"] + box["height"] * 0.4
        assert page.evaluate(f"{DATA % 'now'}.x.filter((t) => t > 0.1).length") == 0  # no line through the ripple
        for points in (6001, 12000):
            page.wait_for_function(f"{DATA % 'now'}.x.length + {DATA % 'band,now'}.x.length / 2 >= {points - 500}")
            page.mouse.move(x, y)
            page.mouse.down()
            page.mouse.move(x + box["width"] / 25, y, steps=3)
            page.mouse.up()
        start, stop = page.evaluate(f"[{PLOT}.x_range.start, {PLOT}.x_range.end]")
        assert stop - start < 0.01
        page.wait_for_function(f"{DATA % 'now'}.x.filter((t) => t > {start} && t < {stop}).length > 3000")
        t, v = (np.array(page.evaluate(f"[...{DATA % 'now'}.{axis}]")) for axis in "xy")
        shown = v[(t > start) & (t < stop)]
        assert np.ptp(shown) == pytest.approx(RIPPLE, rel=1e-3)
        assert np.count_nonzero(np.diff(shown > 0.5)) == pytest.approx(2e4 * (stop - start), abs=1)


def test_it_listens_on_one_loopback_address_only(served):
    assert urlsplit(served[1]).hostname == "127.0.0.1"
    with socket.socket() as other:
        other.bind(("127.0.0.2", urlsplit(served[1]).port))  # which a server on all addresses would have taken


def status_of(address, path, headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    with contextlib.closing(connection):
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


@pytest.mark.parametrize("host", ["other.example", "other.example:{}", "localhost.example:{}", "127.0.0.1.example"])
@pytest.mark.parametrize("path", ["/", "/ws", "/autoload.js", "/static/js/bokeh.min.js"])
def test_a_request_for_another_host_is_refused(served, host, path):
    host = host.format(urlsplit(served[1]).port)
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket"} if path == "/ws" else {}
    assert status_of(served[1], path, {"Host": host, "Origin": f"http://{host}", **upgrade}) == 403


@pytest.mark.parametrize("host", ["localhost:9", "LOCALHOST", "127.0.0.1:8080", "[::1]:8080"])
def test_this_machine_is_served_on_any_port_as_through_a_tunnel(served, host):
    assert status_of(served[1], "/static/js/bokeh.min.js", {"Host": host}) == 200


def test_a_port_that_is_taken_is_bad_input(served, capsys):
    assert main(["view", str(served[0]), "--no-browser", "--port", str(urlsplit(served[1]).port)]) == 2
    assert "cannot listen" in capsys.readouterr().err


def test_a_window_from_a_saved_state_is_the_same_as_from_the_start(monkeypatch):
    diagram = Diagram.from_yaml(CHOPPER)
    whole = diagram.run(stop="20 ms", record={"signals": ["filter.y"], "from": "15.05 ms", "to": "16 ms"})
    monkeypatch.setattr("sunwire.live.runner._SAVE_EVERY", 0)
    window = Replay(diagram, {"stop": "20 ms"}, lambda share: None).window(15.05e-3, 16e-3, lambda: None)
    assert window.seconds["simulated"] == pytest.approx(1e-3)
    assert window["filter.y"] == pytest.approx(whole["filter.y"], rel=1e-9)


@pytest.mark.parametrize(
    ("value", "ends"),
    [
        ("47 uF", ["4.7 uF", "470 uF"]),
        (0.3, [0, 1]),
        (3, [1, 10]),
        ("25 degC", ["-25 degC", "75 degC"]),
        (-2.0, [-20, -0.2]),
    ],
)
def test_a_slider_spans_values_that_suit_its_parameter(value, ends):
    offered = positions(value)
    assert ([offered[0], offered[-1]], value in offered) == (ends, True)
