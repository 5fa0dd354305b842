format: 1
title: Interleaved boost
blocks:
  supply: {type: VoltageSource, V: 48 V}
  C: {type: Capacitor, C: 10 uF}
  load: {type: Resistor, R: 10 ohm}
  L1: {type: Inductor, L: 1 mH}
  S1: {type: Switch, R_on: 10 mohm}
  D1: {type: Diode, R_on: 10 mohm}
  pwm1: {type: PWM, frequency: 10 kHz, duty: 0.4}
  L2: {type: Inductor, L: 1 mH}
  S2: {type: Switch, R_on: 10 mohm}
  D2: {type: Diode, R_on: 10 mohm}
  pwm2: {type: PWM, frequency: 10 kHz, duty: 0.4}
  L3: {type: Inductor, L: 1 mH}
  S3: {type: Switch, R_on: 10 mohm}
  D3: {type: Diode, R_on: 10 mohm}
  pwm3: {type: PWM, frequency: 10 kHz, duty: 0.4}
wires:
  - C.p -- load.p
  - ground -- supply.n -- C.n -- load.n
  - supply.p -- L1.p
  - L1.n -- S1.p -- D1.p
  - D1.n -- C.p
  - S1.n -- ground
  - pwm1.gate -> S1.gate
  - supply.p -- L2.p
  - L2.n -- S2.p -- D2.p
  - D2.n -- C.p
  - S2.n -- ground
  - pwm2.gate -> S2.gate
  - supply.p -- L3.p
  - L3.n -- S3.p -- D3.p
  - D3.n -- C.p
  - S3.n -- ground
  - pwm3.gate -> S3.gate
simulate: {stop: 1 ms}
