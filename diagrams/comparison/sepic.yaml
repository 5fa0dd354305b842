format: 1
title: Three MSX60 in series, charging a 30 V battery through a SEPIC
blocks:
  pv:      {type: PVArray, module: MSX60, series: 3, bypass_drop: 0}
  mppt:    {type: PerturbObserve, period: 50 ms, initial: 52 V, low: 10 V, high: 60 V}
  law:     {type: Expression, expression: 30 V / (v_ref + 30 V)}   # apart, so that any block with v_ref can drive it
  pwm:     {type: PWM, frequency: 10 kHz, carrier: triangle}
  sepic:   {type: SEPIC, L: 0.66 mH, C_link: 100 uF, C_in: 660 uF, C_out: 660 uF, R_on: 20 mohm, R_L: 30 mohm, v0_out: 30 V}
  cable:   {type: Resistor, R: 50 mohm}
  battery: {type: VoltageSource, V: 30 V}
wires:
  - pv.dc -- sepic.input
  - sepic.output.p -- cable.p
  - cable.n -- battery.p
  - ground -- sepic.output.n -- battery.n
  - pv.v -> mppt.v
  - pv.i -> mppt.i
  - mppt.v_ref -> law.v_ref
  - law.y -> pwm.duty
  - pwm.gate -> sepic.gate
simulate: {stop: 5 s, fidelity: averaged}
