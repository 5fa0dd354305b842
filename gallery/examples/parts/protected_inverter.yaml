format: 1
title: An inverter whose power just matches the load beside it, on a grid that is lost
parameters:
  anti_islanding: frequency_shift
  P: 3 kW
  Q_f: 1                                   # the load's quality factor
  lost_at: 0.3 s
  R: $((230 V)^2 / P)
  omega: $(2 * pi * 50 Hz)
ports: {connected: relay.connected, f: control.f, v: load.v, p_grid: grid.power}
blocks:
  link:    {type: VoltageSource, V: 400 V}
  bridge:  {type: HBridge, frequency: 10 kHz, V_f: 0.8 V}
  filter:  {type: LCFilter, L: 2.5 mH, R: 50 mohm, C: 9 uF, R_d: 3 ohm}
  breaker: {type: Breaker}
  load:    {type: RLCLoad, R: $R, L: $(R / (Q_f * omega)), C: $(Q_f / (R * omega))}
  grid:    {type: Grid, V: 230 V, R: 0.4 ohm, L: 0.796 mH, events: [{at: $lost_at, loss: true}]}
  control: {type: SinglePhaseControl, period: 100 us, V: 230 V, rating: $P, P: $P, L: 2.5 mH, C: 9 uF}
  relay:   {type: GridProtection, V: 230 V, anti_islanding: $anti_islanding}
wires:
  - link -- bridge.dc
  - bridge.ac -- filter.bridge
  - filter.grid -- breaker.load
  - breaker.line -- load.ac -- grid.ac
  - ground -- link.n
  - load.v -> control.v, relay.v
  - filter.i_bridge -> control.i
  - bridge.v_dc -> control.v_dc
  - control.m -> bridge.m
  - control.running -> bridge.run
  - control.f -> relay.f
  - relay.shift -> control.shift
  - relay.connected -> control.permit, breaker.closed
