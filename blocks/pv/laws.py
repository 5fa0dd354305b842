"""How a module's circuit follows irradiance and temperature. Temperature comes first, as it is the dearer half."""

from typing import NamedTuple

import numpy as np

from sunwire.blocks.pv.circuit import EquivalentCircuit, Number, asdm_line, breakdown_at
from sunwire.engine.compiler.primitives import inline

K_OVER_Q = 1.380649e-23 / 1.602176634e-19  # V/K
ZERO_CELSIUS = 273.15
STC_IRRADIANCE, STC_TEMPERATURE = 1000.0, 25.0
STC_KELVIN = STC_TEMPERATURE + ZERO_CELSIUS

LAWS = ("de_soto", "band_gap", "voc_coefficient", "pvsyst", "four_point")
DE_SOTO, BAND_GAP, VOC_COEFFICIENT, PVSYST, FOUR_POINT = range(len(LAWS))

LEAST_SHUNT = 1e-11  # S; keeps the curve's slope from vanishing
_DARK_SHUNT = 1e-8  # S; with less, an inductor behind dark cells would settle faster than time can be told apart
_DUSK = 1e-3  # suns; from here down to darkness, the least shunt rises to the dark one
COLDEST = -200.0  # degC; I_0 underflows not far below
HOTTEST = 200.0  # degC; more is surely kelvin
_FAINTEST = 1e-6  # suns; for the laws that would divide by zero in the dark
_MOST_SUNS = 1000.0  # of diode current, beyond which the curve is straight
_MOST_SUNS_ASDM = 3.0  # it levels off soon after open circuit


class Constants(NamedTuple):
    """A `Module` as compiled code sees it: numbers only, and for as many cells and strings as it stands for."""

    law: int
    I_ph: float
    I_0: float
    a: float
    R_s: float
    G_sh: float
    I_02: float
    n: float
    n_ratio: float
    alpha_sc: float
    V_oc: float
    beta_voc: float
    E_g: float
    dE_g: float
    mu_n: float
    mu_R_s: float
    scale_R_s: bool
    scale_R_sh: bool
    R_sh_bright: float
    R_sh_dark: float
    R_sh_exp: float
    d2mutau: float
    V_bi: float
    asdm_span: float
    breakdown_factor: float
    V_br: float
    breakdown_exp: float


def thermal_voltage(temperature: Number) -> Number:
    return K_OVER_Q * (temperature + ZERO_CELSIUS)


def at_temperature(module: Constants, temperature: Number) -> EquivalentCircuit:
    """The circuit at 1000 W/m2 and a cell temperature in degC, ready for `at_irradiance`."""
    rise = np.maximum(temperature, COLDEST) - STC_TEMPERATURE
    warmth = 1.0 + rise / STC_KELVIN
    I_ph = np.maximum(module.I_ph + module.alpha_sc * rise, _FAINTEST * module.I_ph)
    n_growth = np.maximum(1.0 + module.mu_n / module.n * rise, 0.1)
    a = module.a * warmth * n_growth
    if module.law == VOC_COEFFICIENT:
        growth = growth_2 = _growth_to_meet_v_oc(module, rise, I_ph, a)
    elif module.law == FOUR_POINT:
        a = module.a * np.maximum(1.0 + module.beta_voc / module.V_oc * rise, 0.01)
        growth = growth_2 = I_ph / module.I_ph
    else:
        E_g = module.E_g * (1.0 + module.dE_g * rise)
        if module.law == DE_SOTO:
            exponent = (module.E_g - E_g / warmth) / (K_OVER_Q * STC_KELVIN)
        else:
            exponent = (E_g - E_g / warmth) / (K_OVER_Q * STC_KELVIN * module.n * n_growth)
        cube = warmth * warmth * warmth
        growth = cube * np.exp(exponent)
        growth_2 = cube * np.exp(exponent * module.n_ratio) if module.n_ratio else growth
    R_s = module.R_s * np.maximum(1.0 + module.mu_R_s * rise, 0.0) if module.mu_R_s else module.R_s
    I_0, I_02 = np.maximum(module.I_0 * growth, 1e-280), module.I_02 * growth_2
    a0, a1 = asdm_line(R_s / a, module.asdm_span) if module.asdm_span else (1.0, 0.0)
    return EquivalentCircuit(
        I_ph, I_0, a, R_s, module.G_sh, _straight_from(module, I_0, I_02, a),
        I_02, module.n_ratio, module.d2mutau, module.V_bi, module.asdm_span, 0.0, a0, a1,
    )  # fmt: skip


@inline
def at_irradiance(module: Constants, warm: EquivalentCircuit, irradiance: Number) -> EquivalentCircuit:
    """The circuit of `at_temperature` in another light. Negative irradiance is darkness."""
    suns = np.maximum(irradiance, 0.0) * (1.0 / STC_IRRADIANCE)
    I_0, a, R_s, u_straight, a0, a1 = warm.I_0, warm.a, warm.R_s, warm.u_straight, warm.a0, warm.a1
    G_sh = warm.G_sh * suns if module.scale_R_sh else warm.G_sh
    if module.scale_R_s:
        R_s = R_s / np.maximum(suns, _FAINTEST)
        if module.asdm_span:
            a0, a1 = asdm_line(np.minimum(R_s / a, 3.0 / module.asdm_span), module.asdm_span)
    if module.R_sh_dark:
        G_sh = 1.0 / (module.R_sh_bright + (module.R_sh_dark - module.R_sh_bright) * np.exp(-module.R_sh_exp * suns))
    if module.law == FOUR_POINT:
        stretch = np.log(np.e + 0.5 * (suns - 1.0))
        I_0, a, u_straight = I_0 * np.maximum(suns, _FAINTEST), a * stretch, u_straight * stretch
    G_sh = np.maximum(G_sh, np.maximum(_DARK_SHUNT * (1.0 - suns / _DUSK), LEAST_SHUNT))
    factor, V_br, exponent = module.breakdown_factor, module.V_br, module.breakdown_exp
    u_deepest = breakdown_at(factor, V_br, exponent, G_sh, _MOST_SUNS * module.I_ph) if factor else 0.0
    asdm_R_s = R_s if module.asdm_span else 0.0
    return EquivalentCircuit(
        warm.I_ph * suns, I_0, a, R_s - asdm_R_s, G_sh, u_straight,
        warm.I_02, module.n_ratio, module.d2mutau, module.V_bi, module.asdm_span, asdm_R_s, a0, a1,
        factor, V_br, exponent, u_deepest,
    )  # fmt: skip


def circuit_at(module: Constants, irradiance: Number, temperature: Number) -> EquivalentCircuit:
    return at_irradiance(module, at_temperature(module, temperature), irradiance)


def _growth_to_meet_v_oc(module: Constants, rise: Number, I_ph: Number, a: Number) -> Number:
    """The factor on the saturation currents that puts the open-circuit voltage at V_oc + beta_voc dT."""
    V_oc = np.maximum(module.V_oc + module.beta_voc * rise, 0.01 * module.V_oc)
    diodes = module.I_0 * (np.exp(V_oc / a) - 1.0)
    if module.n_ratio:
        diodes = diodes + module.I_02 * (np.exp(V_oc / a * module.n_ratio) - 1.0)
    return np.maximum(I_ph - module.G_sh * V_oc, _FAINTEST * I_ph) / diodes


def _straight_from(module: Constants, I_0: Number, I_02: Number, a: Number) -> Number:
    if module.asdm_span:
        return a * np.log1p(_MOST_SUNS_ASDM * module.I_ph / I_0) + module.R_s * module.asdm_span
    u = a * np.log(1.0 + _MOST_SUNS * module.I_ph / I_0)
    if module.n_ratio:
        u = np.minimum(u, a / module.n_ratio * np.log1p(_MOST_SUNS * module.I_ph / I_02))
    if module.d2mutau:
        u = np.minimum(u, module.V_bi - 0.25 * module.d2mutau)
    return u
