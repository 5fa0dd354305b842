format: 1
parameters: {k: 3}
blocks:
  from_file: {type: Subsystem, file: circuit.yaml, R: 2 kohm}
  inline:
    type: Subsystem
    count: 2
    connect: {y: u}
    u: 1
    ports: {u: gain.u, y: gain.y}
    blocks: {gain: {type: Gain, k: $k}}
  cells: {type: VoltageSource, count: 3, connect: series, V: $(index * 1 V + 1 V)}
  loads: {type: Resistor, count: 2, each: {R: [2, 3]}}
wires: [cells -- loads, ground -- loads.n]
simulate: {stop: 2 ms}
record: [from_file.v]
measure:
  inside: {final: from_file.C.v, expect: $(10 V * (1 - exp(-1))), tolerance: 0.001%}
  chained: {final: inline.y, expect: 9, tolerance: 1e-9}
  element: {final: "loads.i[1]", expect: 2 A, tolerance: 1e-9}
  copy: {final: cells.0.i, expect: 5 A, tolerance: 1e-9}
