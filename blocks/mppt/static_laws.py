"""The duty at which a lossless converter in continuous conduction holds its input at a voltage, and the reverse."""

NO_LAW, STEP_UP, STEP_DOWN, EITHER_WAY = range(4)
LAW_OF = {"boost": STEP_UP, "buck": STEP_DOWN} | dict.fromkeys(("buck_boost", "sepic", "cuk", "zeta"), EITHER_WAY)

_TINY = 1e-9


def duty_for(law: int, voltage: float, v_out: float) -> float:
    ratio = max(voltage, _TINY) / max(abs(v_out), _TINY)
    if law == STEP_UP:
        return 1.0 - ratio
    return 1.0 / ratio if law == STEP_DOWN else 1.0 / (1.0 + ratio)


def voltage_for(law: int, duty: float, v_out: float) -> float:
    if law == STEP_UP:
        return abs(v_out) * (1.0 - duty)
    return abs(v_out) * (1.0 if law == STEP_DOWN else 1.0 - duty) / max(duty, _TINY)
