format: 1
title: Units, parameters and measures
about: {question: "How does a capacitor charge?", group: First steps, topics: [circuits]}
parameters: {R: 1 kΩ, C: 1µF, tau: $(R * C)}
ports: {v: C.v}
blocks:
  supply: {type: VoltageSource, V: 1e1}
  R: {type: Resistor, R: $R}
  C:
    type: Capacitor
    C: ${C}
  spare: {type: Resistor, R: 1 mohm, disabled: true}
wires:
  - supply.p -- R.p
  - R.n -- C.p
  - ground -- supply.n -- C.n
  - spare -- C
simulate: {stop: $(20 * tau), fidelity: switched, tolerance: 1e-7}
record: {signals: [C.v, C.i], interval: 1/3 ms, full: {from: 0 s, to: 1 ms}}
plots: [C.v, [supply.v, C.v], {title: Phase plane, x: C.v, y: C.i, to: 5 ms}]
measure:
  final: {final: C.v, to: $tau, expect: $(10 V * (1 - exp(-1))), tolerance: 0.001%}
  mean: {mean: C.v, from: 0 s, to: 1 ms, expect: $(10 V / exp(1)), tolerance: 0.001%}
  rms: {rms: R.v, expect: $(10 V / sqrt(40)), tolerance: 0.001%}
  max: {max: C.i, expect: 10 mA, tolerance: 1 nA}
  min: {min: C.v, from: -1 ms, at_least: 9.9999 V, at_most: 10 V}
  ripple: {ripple: C.v, expect: 10, tolerance: 1e-5}
  rise: {rise_time: C.v, expect: $(tau * log(9)), tolerance: 0.01%}
  settling: {settling_time: C.v, band: 5%, expect: $(tau * log(20)), tolerance: 0.01%}
  half: {time_to: C.v, level: 5 V, expect: $(tau * log(2)), tolerance: 0.01%}
  supplied: {integral: supply.power}
  stored: {integral: C.power}
  share: {ratio: [stored, supplied], expect: 50%, tolerance: 0.001%}
  lost: {formula: supplied - stored, expect: 50 uJ, tolerance: 0.001%}
