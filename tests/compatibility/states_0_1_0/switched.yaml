format: 1
title: A buck converter whose duty a state machine raises, some time after the state is saved
blocks:
  supply: {type: VoltageSource, V: 48 V}
  buck:   {type: Buck, L: 1 mH, C_out: 10 uF}
  load:   {type: Resistor, R: 5 ohm}
  mode:
    type: StateMachine
    period: 100 us
    states: {idle: {}, low: {volts: 12}, high: {volts: 24}}
    transitions:
      - {from: idle, to: low, after: 1 ms}
      - {from: low, to: high, after: 7 ms}
  duty:   {type: Expression, expression: volts / 48}
  pwm:    {type: PWM, frequency: 20 kHz}
  area:   {type: Integrator}
wires:
  - supply -- buck.high
  - buck.low -- load
  - mode.volts -> duty.volts, area.u
  - duty.y -> pwm.duty
  - pwm.gate -> buck.gate
simulate: {stop: 15 ms}
measure:  # the state is saved at 5.01 ms
  before: {mean: load.v, from: 5.05 ms, to: 5.25 ms, expect: 12, tolerance: 0.1%}
  after:  {mean: load.v, from: 14 ms, expect: 24, tolerance: 0.1%}
  area:   {final: area.y, expect: 0.252, tolerance: 1e-9}   # 12 x 0.007 + 24 x 0.007
