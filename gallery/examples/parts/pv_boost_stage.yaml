format: 1
title: A 3 kW array and its boost, into a stiff link
ports: {duty: pwm.duty, v: pv.v}
blocks:
  pv:    {type: PVArray, module: BP380, series: 19, parallel: 2}
  boost: {type: Boost, L: 2 mH, C_in: 47 uF}
  link:  {type: VoltageSource, V: 400 V}
  pwm:   {type: PWM, frequency: 10 kHz, carrier: triangle}
wires:
  - pv.dc -- boost.low
  - boost.high -- link
  - pwm.gate -> boost.gate
