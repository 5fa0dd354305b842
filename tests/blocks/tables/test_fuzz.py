"""Whatever a file holds, the readers give sound numbers or raise a `SunwireError`."""

import contextlib
import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunwire.blocks.pv.irradiance import Irradiance
from sunwire.blocks.tables.curves import read_curves
from sunwire.blocks.tables.series import read_series
from sunwire.engine.block import Context
from sunwire.engine.errors import SunwireError
from sunwire.engine.model.binding import bind

SEEDS = [
    "Area [cm2]:,0.16\nIsc [mA]:,3\nV,J [mA/cm2],G,T\n0,20,1000,25\n0.5,19,1000,25\n1,-3,1000,25\n1.1,-9,1000,25\n",
    "0 5\n10 4.9\n18 4\n21 0\n",
    "36,0.005,-0.07,name\n1,8\n4,4,16,20,583,34,583\n0,1,2,3,4,5,6,7\n4,4,4,4,4,3,2,0\n",
    "Date;Time;GHI [W/m2];Air temp\n13/1/2024;10:00;500,5;3\n13/1/2024;11:00;-9999;4\n14/1/2024;12:00;700;\n",
    "Year,DOY,MST,Global [W/m^2]\n2018,291,1158,800\n2018,291,1159,801\n2018,291,1200,802\n",
    "Latitude:,45\nLongitude:,8\ntime (UTC),G(h)\n20180101:1000,165\n20180101:1100,140\n",
    "month,day,hour,ghi\n1,1,11,100\n1,1,12,200\n",
    "t [s],irradiance\n0,100\n1,200\n2,300\n",
]
PIECES = [
    *',;\t\n "#%-+.:/[]()0e',
    *("", "nan", "inf", "1e308", "1e-320", "9" * 30, "٣", "²", "\0", "24:00", "0001-01-01", "9999-12-31 23:59", "Z"),
    *("1/2/3", "29", "mA", "[h]", "[K]", "[1/0]", "V", "I", "time", "hour", "1,234", "5 mV", "+99:99", "Jan", "\n0,0"),
]
CONTEXTS = [
    Context(),
    Context(time_of_day=40000.0, duration=60.0, timezone=datetime.UTC),
    Context(date=datetime.date(2024, 1, 13), duration=1e6),
]


@st.composite
def damaged_files(draw):
    text = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(0, 6))):
        start = draw(st.integers(0, len(text)))
        piece = draw(st.sampled_from(PIECES) | st.text(max_size=3))
        text = text[:start] + piece + text[start + draw(st.sampled_from([0, 0, 1, 2, 5, 30])) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])), errors="replace")


@pytest.mark.filterwarnings("error")
@given(content=damaged_files() | st.binary(max_size=60), context=st.sampled_from(CONTEXTS))
def test_only_our_errors_come_out(tmp_path_factory, content, context):
    path = tmp_path_factory.mktemp("fuzz") / "table.csv"
    path.write_bytes(content)
    with contextlib.suppress(SunwireError):
        for curve in read_curves(path, cells=1):
            assert np.isfinite([curve.v, curve.i]).all() and np.all(np.diff(curve.v) >= 0)
    with contextlib.suppress(SunwireError):
        series = read_series(path)
        for column in series.columns:
            times, values = series.on_clock(column, None, context)
            assert np.isfinite([times, values]).all() and np.all(np.diff(times) >= 0)
    with contextlib.suppress(SunwireError):
        sun = bind(Irradiance(file=path), "sun", context, [])
        sun.prepare()
        assert np.isfinite([sun.segment_level, sun.segment_slope]).all() and sun.segment_level[:, 0].min() >= 0
