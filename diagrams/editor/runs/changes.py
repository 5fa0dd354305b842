"""All in which two runs differ, so that a change of their measures is not put down to the wrong cause."""

from collections.abc import Iterator
from typing import Any

from sunwire.document.layout import without_layout
from sunwire.editing.sources import meaning_of
from sunwire.editor.runs.knobs import typed, with_unit, written_value
from sunwire.editor.runs.trial import Trial

_PARTS = ("wires", "unwire", "names", "ports", "events", "stop_when")
_WIDEST = 40  # letters


def changes(now: Trial, before: Trial) -> Iterator[list[str]]:
    """For each difference, its name and its text in either run."""
    new, old = _settings(now), _settings(before)
    added, removed = _blocks_only_in(new, old), _blocks_only_in(old, new)
    unmatched = tuple(f"{block}." for block in (*added, *removed))
    for name in new | old:
        if new.get(name) != old.get(name) and not name.startswith(unmatched):
            texts = new.get(name, ""), old.get(name, "")
            if name.rpartition(".")[2] in _PARTS or any(text.startswith("{") for text in texts):
                yield [name, "edited", ""]
            else:
                yield [name, *map(_short, texts)]
    if unmatched:
        yield ["blocks", _short(", ".join(added)), _short(", ".join(removed))]
    files, earlier = _other_files(now), _other_files(before)
    yield from ([name, "edited", ""] for name, version in files.items() if earlier.get(name, version) != version)


def _settings(trial: Trial) -> dict[str, str]:
    """By the names that `--set` takes, where it takes them."""
    document = without_layout(trial.sources.diagram().document)
    tried = {name: with_unit(text, written_value(document, name)) for name, text in trial.values.items()}
    found = dict(_flattened(document)) | {name: typed(value) for name, value in (document.get("set") or {}).items()}
    found |= {f"simulate.{key}": typed(value) for key, value in (document.get("simulate") or {}).items()}
    found |= {f"measure.{key}": typed(value) for key, value in (document.get("measure") or {}).items()}
    found.pop("simulate.fidelity", None)
    run = trial.result or trial.growing
    return found | tried | {"fidelity": run.model.context.fidelity if run else ""}


def _flattened(definition: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    yield from ((f"{prefix}{key}", typed(value)) for key, value in (definition.get("parameters") or {}).items())
    yield from ((f"{prefix}{key}", typed(definition[key])) for key in _PARTS if definition.get(key))
    for name, spec in (definition.get("blocks") or {}).items():
        if isinstance(spec, dict):
            sections = ("blocks", "parameters") if "blocks" in spec else ()
            if sections:
                yield from _flattened(spec, f"{prefix}{name}.")
            yield from ((f"{prefix}{name}.{key}", typed(value)) for key, value in spec.items() if key not in sections)


def _blocks_only_in(settings: dict[str, str], others: dict[str, str]) -> list[str]:
    """Without those that lie inside one of them."""
    found = [name.removesuffix(".type") for name in settings if name.endswith(".type") and name not in others]
    return [name for name in found if name.rpartition(".")[0] not in found]


def _other_files(trial: Trial) -> dict[str, object]:
    sources = trial.sources
    diagrams = {path: meaning_of(text) for path, text in sources.texts.items() if path != sources.path.resolve()}
    return {sources.name_of(path): version for path, version in (diagrams | trial.data).items()}


def _short(text: str) -> str:
    return text if len(text) <= _WIDEST else f"…{text[1 - _WIDEST :]}"
