format: 1
title: A heater whose voltage a state machine raises, some time after the state is saved
blocks:
  mode:
    type: StateMachine
    period: 1 min
    states: {idle: {}, low: {level: 1}, high: {level: 2}}
    transitions:
      - {from: idle, to: low, after: 10 min}
      - {from: low, to: high, after: 70 min}
  volts:  {type: Expression, expression: 10 * level}
  supply: {type: VoltageSource}
  heater: {type: Resistor, R: 5 ohm}
  power:  {type: Expression, expression: v * i}
  energy: {type: Integrator}
wires:
  - mode.level -> volts.level
  - volts.y -> supply.V
  - supply -- heater
  - heater.v -> power.v
  - heater.i -> power.i
  - power.y -> energy.u
simulate: {stop: 2 h, fidelity: quasi_static, step: 1 min}
measure:  # the state is saved at 30 min
  before: {mean: heater.i, from: 30 min, to: 80 min, expect: 2, tolerance: 1e-6}
  energy: {final: energy.y, expect: 276000, tolerance: 1e-4%}   # 20 W x 70 min + 80 W x 40 min
