format: 1
title: Two strings on one bus
blocks:
  bus: {type: VoltageSource, V: 400 V}
  load: {type: Resistor, R: 10 ohm}
  sun_east: {type: Step, time: 1 ms, before: 1000, after: 400}
  pv_east: {type: PVArray, module: BP380, series: 19, temperature: 25}
  boost_east: {type: Boost, L: 2 mH, C_in: 47 uF}
  pid_east: {type: PID, kp: -1e-4, ki: -1, period: 100 us, reference: 320 V}
  pwm_east: {type: PWM, frequency: 10 kHz}
  sun_west: {type: Step, time: 1 ms, before: 1000, after: 400}
  pv_west: {type: PVArray, module: BP380, series: 19, temperature: 25}
  boost_west: {type: Boost, L: 2 mH, C_in: 47 uF}
  pid_west: {type: PID, kp: -1e-4, ki: -1, period: 100 us, reference: 320 V}
  pwm_west: {type: PWM, frequency: 10 kHz}
wires:
  - bus -- load
  - bus.n -- ground
  - sun_east.y -> pv_east.irradiance
  - pv_east.dc -- boost_east.low
  - boost_east.high -- bus
  - pv_east.v -> pid_east.measured
  - pid_east.y -> pwm_east.duty
  - pwm_east.gate -> boost_east.gate
  - sun_west.y -> pv_west.irradiance
  - pv_west.dc -- boost_west.low
  - boost_west.high -- bus
  - pv_west.v -> pid_west.measured
  - pid_west.y -> pwm_west.duty
  - pwm_west.gate -> boost_west.gate
simulate: {stop: 1 ms}
