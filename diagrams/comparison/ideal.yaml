format: 1
title: Three MSX60 in series, held at the reference by an ideal converter
blocks:
  pv:        {type: PVArray, module: MSX60, series: 3, bypass_drop: 0}
  mppt:      {type: PerturbObserve, period: 50 ms, initial: 52 V, low: 10 V, high: 60 V}
  one_way:   {type: Diode, R_on: 1 mohm}
  converter: {type: VoltageSource}
wires:
  - pv.dc.p -- one_way.p
  - one_way.n -- converter.p
  - ground -- pv.dc.n -- converter.n
  - pv.v -> mppt.v
  - pv.i -> mppt.i
  - mppt.v_ref -> converter.V
simulate: {stop: 5 s}
