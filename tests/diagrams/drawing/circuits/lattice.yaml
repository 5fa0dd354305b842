format: 1
title: A Wheatstone bridge, which is no ladder
blocks:
  supply: {type: VoltageSource, V: 400 V}
  R1: {type: Resistor, R: 10 ohm}
  R2: {type: Resistor, R: 10 ohm}
  R3: {type: Resistor, R: 10 ohm}
  R4: {type: Resistor, R: 10 ohm}
  meter: {type: Resistor, R: 10 ohm}
wires:
  - supply.p -- R1.p -- R3.p
  - R1.n -- R2.p -- meter.p
  - R3.n -- R4.p -- meter.n
  - ground -- supply.n -- R2.n -- R4.n
simulate: {stop: 1 ms}
