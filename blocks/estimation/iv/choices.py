"""Which model to fit, and which of its parameters are fixed or bounded."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sunwire.blocks.estimation.space import Limits, Space, Unknown, read_bounds
from sunwire.blocks.pv.laws import LAWS
from sunwire.blocks.pv.module import SETTINGS, Module
from sunwire.blocks.pv.setting import parse_named
from sunwire.engine.errors import InputError, suggest

MODELS = {
    "single": ("I_ph", "I_0", "n", "R_s", "R_sh"),
    "double": ("I_ph", "I_0", "n", "R_s", "R_sh", "I_02", "n2"),
    "series": ("I_ph", "I_0", "n", "R_s"),
    "ideal": ("I_ph", "I_0", "n"),
}
FITTED_LAWS = tuple(law for law in LAWS if law != "four_point")
LAW_NUMBERS = ("alpha_sc", "beta_voc", "E_g", "dE_g", "mu_n", "mu_R_s", "R_sh_0", "R_sh_exp")
_LAW_FLAGS = ("scale_R_s", "scale_R_sh")


@dataclass(frozen=True)
class Choices:
    """Build it with `read`. A law of None is chosen by the fit."""

    cells: int
    model: str = "single"
    law: str | None = None
    fixed: Mapping[str, Any] = field(default_factory=dict)
    bounds: Limits = field(default_factory=dict)

    @classmethod
    def read(cls, cells: object, model: str, law: str | None, fixed: object, bounds: object) -> "Choices":
        if model not in MODELS:
            raise InputError(f"there is no model '{model}' to fit.{suggest(model, MODELS)}")
        if law is not None and law not in FITTED_LAWS:
            raise InputError(f"there is no law '{law}' to fit.{suggest(law, FITTED_LAWS)}")
        numbers = (*MODELS[model], *LAW_NUMBERS)
        values = {name: _parse(name, value) for name, value in _entries("fixed", fixed, (*numbers, *_LAW_FLAGS))}
        ranges = {name: read_bounds(name, v, SETTINGS[name].unit) for name, v in _entries("bounds", bounds, numbers)}
        for name, (low, _) in ranges.items():
            if name in values:
                raise InputError(f"'{name}' is both fixed and bounded.")
            if name == "R_s" and low is not None and low < 0:
                raise InputError("'R_s' cannot be negative.")
        if "beta_voc" in {*values, *ranges}:
            if law not in (None, "voc_coefficient"):
                raise InputError(f"the law '{law}' takes V_oc from E_g. Only 'voc_coefficient' uses beta_voc.")
            law = "voc_coefficient"
        return cls(_parse("cells", cells), model, law, values, ranges)

    def free(self, *further: str) -> list[str]:
        """The model's parameters, `further` ones and any that were given bounds, unless they are fixed."""
        return [name for name in dict.fromkeys([*MODELS[self.model], *further, *self.bounds]) if name not in self.fixed]

    def module(self, values: Mapping[str, Any]) -> Module:
        return Module(cells=self.cells, law=self.law or "de_soto", **self.fixed, **values)

    def space(self, defaults: Mapping[str, Unknown], names: Iterable[str]) -> Space:
        return Space(
            defaults[name].within(*self.bounds[name]) if name in self.bounds else defaults[name] for name in names
        )


def _entries(what: str, given: object, known: tuple[str, ...]) -> Iterable[tuple[str, Any]]:
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise InputError(f"'{what}' needs a mapping from parameter names, not {given!r:.60}.")
    for name in given:
        if name not in known:
            raise InputError(f"'{what}': this model has no parameter '{name}'.{suggest(name, known)}")
    return given.items()


def _parse(name: str, value: object) -> Any:
    return parse_named(name, SETTINGS[name], value)
