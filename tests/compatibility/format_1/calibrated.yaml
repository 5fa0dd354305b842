format: 1
blocks:
  fit: {type: DatasheetFit, V_mp: 17.6 V, I_mp: 4.55 A, V_oc: 22.1 V, I_sc: 4.8 A, cells: 36}
  sun: {type: Irradiance, points: [[0 s, 1000], [1 s, 1000]]}
  pv: {type: PVArray, series: 2, parallel: 3, temperature: 25}
  bus: {type: VoltageSource, V: 35.2 V}
wires:
  - fit => pv
  - sun.irradiance -> pv.irradiance
  - pv.dc.p -- bus.p
  - ground -- pv.dc.n -- bus.n
simulate: {stop: 1 ms}
measure:  # the datasheet's own point
  current: {mean: pv.i, expect: 13.65 A, tolerance: 0.01%}
  available: {final: pv.p_max, expect: 480.48 W, tolerance: 0.01%}
