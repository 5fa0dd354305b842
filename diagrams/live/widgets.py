"""The report's markup within a Bokeh layout."""

from typing import Any

from bokeh import models

from sunwire.report.page import asset

_STYLE = (
    asset("page.css")
    + """
:host { font: inherit; } .bk-clearfix { display: block !important; }
.sheet { overflow-x: auto; } .sheet svg { max-width: 100%; height: auto; } .notices { font-family: monospace; }
"""
)


def html_box(markup: str = "", **settings: Any) -> models.Div:
    return models.Div(
        text=markup, disable_math=True, stylesheets=[_STYLE], sizing_mode="stretch_width", margin=0, **settings
    )
