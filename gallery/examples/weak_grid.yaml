format: 1
title: An inverter on a grid that gets weaker
about:
  question: At what inductance of the grid does an inverter with harmonic resonators go unstable?
  answer: >-
    At {limit:.2}, a short-circuit ratio of {(230 V)^2 / (2 * pi * 50 Hz * limit) / 3 kW:.2} at its 3 kW. There a pair of
    Floquet multipliers leaves the unit circle. Beyond it the periodic solution is still there, but any disturbance grows.
  group: Grid
  topics: [weak grid, stability, Floquet multipliers, periodic steady state, dead time, PLL]
parameters:
  L_below: 13.3 mH
  L_above: 15 mH
blocks:
  link:    {type: VoltageSource, V: 400 V}
  bridge:  {type: HBridge, frequency: 20 kHz, dead_time: 1 us}
  filter:  {type: LCLFilter, L1: 1 mH, C: 6.8 uF, R_d: 2 ohm, L2: 0.3 mH}
  grid:    {type: Grid, V: 230 V, R: 0.2 ohm, L: $L_below, events: [{at: 40 ms, phase_jump: 0.5 deg}]}
  control: {type: SinglePhaseControl, period: 50 us, V: 230 V, rating: 5.5 kW, L: 1 mH, C: 6.8 uF, P: 3 kW, harmonics: [3, 5], dead_time: 1 us}
  weakest: {type: StabilityLimit, vary: grid.L, start: 6 mH, end: 18 mH}
  # The current less that of one cycle before is zero for as long as the diagram repeats.
  now:     {type: SampleHold, period: 50 us}
  before:  {type: SampleDelay, period: 50 us, samples: 400}
  change:  {type: Sum, signs: "+-"}
wires:
  - link -- bridge.dc
  - bridge.ac -- filter.bridge
  - filter.grid -- grid.ac
  - grid.v -> control.v
  - filter.i_bridge -> control.i
  - bridge.v_dc -> control.v_dc
  - control.m -> bridge.m
  - control.running -> bridge.run
  - filter.i_grid -> now.u, before.u
  - now.y -> change.u1
  - before.y -> change.u2
simulate: {stop: 1.5 s, initial: periodic}
events:
  - {at: 0.8 s, set: {grid.L: $L_above}}
plots:
  - {title: "A disturbance dies away below the limit. From 0.8 s the grid is above it", y: change.y}
  - {title: The current at the end, y: filter.i_grid, from: -60 ms}
record: {full: {from: -60 ms}}
measure:
  limit:       {final: weakest.limit, at_least: $L_below, at_most: $L_above}
  beyond:      {final: weakest.multiplier, at_least: 1, at_most: 1.05}
  undisturbed: {rms: change.y, to: 40 ms, at_most: 1 mA}
  disturbed:   {rms: change.y, from: 40 ms, to: 0.1 s, at_least: 50 mA}
  dies_away:   {rms: change.y, from: 0.7 s, to: 0.8 s, at_most: 1 mA}
  oscillates:  {rms: change.y, from: 1.1 s, at_least: 1 A}
