format: 1
title: Small-signal model of a PV boost, case 3
extends: small_signal_ideal.yaml
about:
  question: What changes when the link is a capacitor that feeds a constant current?
# The link adds a pole at 0 and a zero at -I_dc / (V_dc C_dc). Above 10 Hz the plant is almost as it was.
parameters:
  C_dc: 6.5 mF
  I_dc: $(I_pv * V_pv / V_dc)
blocks:
  link: {type: Capacitor, C: $C_dc, v0: $V_dc}
  load: {type: CurrentSource, I: $(-I_dc)}
wires:
  - link -- load
measure:
  resonance: {final: model.resonance, expect: 520.4 Hz, tolerance: 0.1%}
  pole:      {final: model.pole, expect: 0, tolerance: 0.01}
  zero:      {final: model.zero, expect: -2.926, tolerance: 0.5%}
  gain: null
