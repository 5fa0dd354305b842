format: 1
title: Half bridge on a split link
blocks:
  dc: {type: VoltageSource, V: 400 V}
  C1: {type: Capacitor, C: 10 uF}
  C2: {type: Capacitor, C: 10 uF}
  S1: {type: Switch, R_on: 10 mohm}
  S2: {type: Switch, R_on: 10 mohm}
  L: {type: Inductor, L: 1 mH}
  C: {type: Capacitor, C: 10 uF}
  load: {type: Resistor, R: 10 ohm}
  pwm: {type: PWM, frequency: 10 kHz, duty: 0.5}
wires:
  - dc.p -- C1.p -- S1.p
  - ground -- dc.n -- C2.n -- S2.n
  - C1.n -- C2.p -- C.n -- load.n
  - S1.n -- S2.p -- L.p
  - L.n -- C.p -- load.p
  - pwm.gate -> S1.gate
  - pwm.gate_n -> S2.gate
simulate: {stop: 1 ms}
