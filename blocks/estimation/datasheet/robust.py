"""The default datasheet fit. It meets the four points exactly, and spends the one freedom that is left on physics."""

import math
from typing import Any

import numpy as np

from sunwire.blocks.estimation.datasheet.family import Family, bracketed_root, with_coefficients
from sunwire.blocks.estimation.datasheet.ratings import Datasheet
from sunwire.blocks.estimation.least_squares import by_differences, levenberg_marquardt
from sunwire.blocks.pv.circuit import junction
from sunwire.blocks.pv.laws import STC_TEMPERATURE
from sunwire.blocks.pv.module import Module
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats

PREFERRED_N, PHYSICAL_N = 1.1, (0.8, 2.0)
_SECOND_SHARE = 0.05  # of the diodes' current at V_oc. A datasheet cannot tell; this is usual in silicon
_DE_SOTO_STEP = 2.0  # K, over which De Soto's method matches beta_voc
_MOST_MU_R_S = 0.03  # 1/K
_PULL = 1e-3  # of the preferred values, against the relative errors at other conditions


def single_diode(sheet: Datasheet) -> Module:
    """De Soto's model if it has a physical solution. Otherwise n is nearest 1.1, and V_oc follows its coefficient."""
    family = Family(sheet)
    if sheet.conditions:
        return _best_at_other_conditions(family, PREFERRED_N)
    return _meet_gamma(sheet, _de_soto(family) or _by_coefficients(family, family.nearest_n(PREFERRED_N)))


def double_diode(sheet: Datasheet) -> Module:
    family = Family(sheet, _SECOND_SHARE)
    if sheet.conditions:
        return _best_at_other_conditions(family, 1.0)
    return _meet_gamma(sheet, _by_coefficients(family, family.nearest_n(1.0)))


def series_only(sheet: Datasheet) -> Module:
    """Without a shunt, the four conditions fix all four parameters."""
    family = Family(sheet)
    member = family.member(family.nearest_n(sheet.V_oc / sheet.volts_per_n, least_loss=0.0))
    if member.G_sh * sheet.V_oc > 1e-6 * sheet.I_sc:
        raise InputError("without a shunt, these ratings need a negative R_s. Use the model 'single' or 'ideal'.")
    return _meet_gamma(sheet, with_coefficients(sheet, family.parameters(member._replace(G_sh=0.0))))


def power_coefficient(module: Module) -> float:
    """The relative change of the peak power per kelvin, at STC."""
    cooler, rated, warmer = module.key_points(temperature=STC_TEMPERATURE + np.array([-0.5, 0, 0.5])).P_mp
    return float((warmer - cooler) / rated)


def _by_coefficients(family: Family, n: float, **changes: Any) -> Module:
    return with_coefficients(family.sheet, family.parameters(family.member(n)), scale_R_sh=True, **changes)


def _de_soto(family: Family) -> Module | None:
    sheet = family.sheet
    if sheet.beta_voc is None:
        return None
    warmer_v_oc = sheet.V_oc + _DE_SOTO_STEP * sheet.beta_voc

    def module(n: float) -> Module:
        return with_coefficients(sheet, family.parameters(family.member(n)), law="de_soto", beta_voc=None)

    def v_oc_too_high(n: float) -> float:
        circuit = module(n).at(temperature=STC_TEMPERATURE + _DE_SOTO_STEP)
        return math.atan(junction(circuit, warmer_v_oc)[0] / sheet.I_sc)

    low, high = max(PHYSICAL_N[0], family.lowest_n), family.nearest_n(PHYSICAL_N[1])
    if low < high and v_oc_too_high(low) > 0 > v_oc_too_high(high):
        return module(bracketed_root(v_oc_too_high, low, high))
    return None


def _meet_gamma(sheet: Datasheet, module: Module) -> Module:
    """Let R_s follow temperature, which moves the peak by -I_mp^2 dR_s. The photocurrent keeps I_sc where it was."""
    if sheet.gamma_pmp is None or not module.R_s:
        return module
    shunted = module.R_s / module.R_sh  # the share of I_sc that R_s drives through the shunt
    mu_R_s = (power_coefficient(module) - sheet.gamma_pmp) / (module.R_s * sheet.I_mp / sheet.V_mp - shunted)
    mu_R_s = min(max(mu_R_s, -_MOST_MU_R_S), _MOST_MU_R_S)
    return module.having(mu_R_s=mu_R_s, alpha_sc=module.alpha_sc + sheet.I_sc * shunted * mu_R_s)


def _best_at_other_conditions(family: Family, preferred_n: float) -> Module:
    """Least squares on the points at other conditions, over n and the coefficients that are not given."""
    sheet = family.sheet
    typical = sheet.coefficients()
    unknown = [name for name in typical if getattr(sheet, name) is None]
    irradiance, temperature = np.array([(c.irradiance, c.temperature) for c in sheet.conditions]).T

    def module(x: Floats) -> Module:
        changes = {name: typical[name] * factor for name, factor in zip(unknown, x[1:].tolist(), strict=True)}
        return _meet_gamma(sheet, _by_coefficients(family, float(x[0]), **changes))

    def errors(x: Floats) -> Floats:
        reached = module(x).key_points(irradiance, temperature)
        misses = [
            getattr(reached, name)[k] / rated - 1
            for k, condition in enumerate(sheet.conditions)
            for name, rated in condition.points.items()
        ]
        return np.concatenate([misses, _PULL * (x - start)])

    start = np.array([family.nearest_n(preferred_n), *[1.0] * len(unknown)])
    low = np.array([min(max(PHYSICAL_N[0], family.lowest_n), 0.999 * start[0]), *[0.01] * len(unknown)])
    high = np.array([family.nearest_n(PHYSICAL_N[1]), *[3.0] * len(unknown)])
    linearise = by_differences(errors, -1e-6)  # downwards, as n may lie on its upper bound
    return module(levenberg_marquardt(linearise, start, low, high, 1e-8, 40).point)
