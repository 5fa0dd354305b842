format: 1
extends: circuit.yaml
blocks: {R2: {type: Resistor, R: 3 kohm}, spare: null}
unwire: [R.n -- C.p]
wires: [R.n -- R2.p, R2.n -- C.p]
set: {R2.R: 1 kohm}
events: [{at: 2 ms, set: {supply.V: 0 V}}]
stop_when: C.v < 1 V and t > 2 ms
measure:
  final: {final: C.v, expect: 1 V, tolerance: 1e-5}
  max: {max: C.v, expect: $(10 V * (1 - exp(-1))), tolerance: 0.001%}
  <<: {mean: null, rms: null, min: null, ripple: null, rise: null, settling: null, half: null, share: null, lost: null}
