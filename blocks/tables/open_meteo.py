"""Open-Meteo's JSON, laid out as the rows of its CSV."""

import json
import re


def open_meteo_rows(text: str) -> list[list[str]] | None:
    """None for any other text. Of the series that the answer holds, that with the shortest step is taken."""
    if not re.match(r"\s*\{", text) or '"utc_offset_seconds"' not in text:
        return None
    try:
        answer = json.loads(text)
        step = next(key for key in ("minutely_15", "hourly") if key in answer)
        series, units = answer[step], answer.get(f"{step}_units", {})
        place = {name: answer[name] for name in ("latitude", "longitude", "utc_offset_seconds")}
        names = [name if name == "time" or name not in units else f"{name} ({units[name]})" for name in series]
        rows = [place, place.values(), names, *zip(*series.values(), strict=True)]
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration, RecursionError):
        return None
    return [["" if cell is None else str(cell) for cell in row] for row in rows]
