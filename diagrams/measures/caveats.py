"""What a measure must say of itself when a coarse fidelity leaves out a part of its signal."""

from sunwire.engine.model import Model
from sunwire.measures.kind import Kind


def caveat(kind: Kind, model: Model) -> str:
    """Empty if the measure means the same as in a switched run."""
    for name in (signal.partition("[")[0] for signal in kind.signals):
        if name in model.read_as_rms and not kind.suits_rms_value:
            finer = "switched" if model.ripple.get(name, 0.0) > kind.feels_ripple else "averaged"
            return f"of the rms value, since '{name}' alternates; for its waveform use the fidelity '{finer}'"
        if model.ripple.get(name, 0.0) > kind.feels_ripple:
            return f"without the ripple that converters put on '{name}'; for that use the fidelity 'switched'"
        if model.pulsation.get(name, 0.0) > kind.feels_ripple:
            return f"without any swing of '{name}' within an AC cycle; for that use the fidelity 'averaged'"
    return ""


def gap(kind: Kind, model: Model) -> str:
    """Why the measure has no value at this fidelity, if it has none."""
    if kind.needs_waveform and model.context.fidelity == "quasi_static":
        return "a quasi-static run has no waveforms"
    for name in (signal.partition("[")[0] for signal in kind.signals):
        if name in model.rectified and not kind.suits_rms_value:
            return f"a quasi-static run has only the rms value of the rectified '{name}'; use the fidelity 'averaged'"
    return ""
