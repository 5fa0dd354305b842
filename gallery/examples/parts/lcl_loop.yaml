format: 1
title: A proportional current loop round a lossless LCL filter, with one sample of delay
parameters: {sensed: 0, gain: 2, period: 100 us}          # 0 senses the bridge's current, and 1 the grid's
ports: {reference: loop.reference, i: filter.i_grid}
blocks:
  bridge: {type: VoltageSource}
  filter: {type: LCLFilter, L1: 1.3 mH, C: 60 uF, L2: 0.8213 mH}
  grid:   {type: VoltageSource, V: 0 V}
  sensor: {type: Selector, select: $sensed}
  loop:   {type: PID, kp: $gain, period: $period}
  delay:  {type: UnitDelay, period: $period}
wires:
  - bridge -- filter.bridge
  - filter.grid -- grid
  - ground -- grid.n
  - filter.i_bridge -> sensor.u1
  - filter.i_grid -> sensor.u2
  - sensor.y -> loop.measured
  - loop.y -> delay.u
  - delay.y -> bridge.V
