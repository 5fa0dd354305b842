format: 1
title: A boost stage with its own modulator
parameters: {L: 100 uH, R_on: 20 mohm, frequency: 50 kHz, phase: 0}
ports: {low: boost.low, high: boost.high, duty: pwm.duty, i: boost.L.i}
blocks:
  pwm:   {type: PWM, frequency: $frequency, phase: $phase}
  boost: {type: Boost, L: $L, R_on: $R_on}
wires:
  - pwm.gate -> boost.gate
