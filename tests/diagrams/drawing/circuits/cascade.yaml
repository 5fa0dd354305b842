format: 1
title: Buck with cascaded loops
blocks:
  supply: {type: VoltageSource, V: 400 V}
  S: {type: Switch, R_on: 10 mohm}
  D: {type: Diode, R_on: 10 mohm}
  L: {type: Inductor, L: 1 mH}
  C: {type: Capacitor, C: 10 uF}
  esr: {type: Resistor, R: 20 mohm}
  load: {type: Resistor, R: 10 ohm}
  target: {type: Step, time: 1 ms, before: 0, after: 24}
  ramp: {type: RateLimiter, rise: 100, fall: 100, period: 1 ms}
  outer: {type: PID, kp: 1, ki: 20, period: 1 ms}
  limit: {type: Saturation, low: 0, high: 10}
  inner: {type: PID, kp: 0.1, ki: 200, period: 100 us}
  ahead: {type: Gain, k: 0.0025}
  sum: {type: Sum, signs: "++"}
  pwm: {type: PWM, frequency: 10 kHz}
wires:
  - supply.p -- S.p
  - S.n -- D.n -- L.p
  - L.n -- C.p -- load.p
  - C.n -- esr.p
  - ground -- supply.n -- D.p -- esr.n -- load.n
  - target.y -> ramp.u
  - ramp.y -> outer.reference, ahead.u
  - load.v -> outer.measured
  - outer.y -> limit.u
  - limit.y -> inner.reference
  - L.i -> inner.measured
  - inner.y -> sum.u1
  - ahead.y -> sum.u2
  - sum.y -> pwm.duty
  - pwm.gate -> S.gate
simulate: {stop: 1 ms}
