format: 1
title: Finding an island whose load matches the inverter
about:
  question: If the grid carried no current before it was lost, how can an inverter tell that it has gone?
  group: Grid
  topics: [protection, anti-islanding, frequency shift, breaker]
parameters:
  Q_f: 1                                   # the load's quality factor; try 2.5
blocks:
  passive: {type: Subsystem, file: parts/island.yaml, Q_f: $Q_f, anti_islanding: none}
  active:  {type: Subsystem, file: parts/island.yaml, Q_f: $Q_f, anti_islanding: frequency_shift}
simulate: {stop: 2.3 s}
plots:
  - {title: Frequency; the grid is lost at 0.3 s, y: [passive.f, active.f], to: 0.8 s}
  - {title: With limits alone the island lives on, y: passive.v, to: 0.8 s}
  - {title: With a frequency shift it trips, y: active.v, to: 0.8 s}
measure:
  mismatch:     {mean: passive.p_grid, from: 0.2 s, to: 0.3 s, expect: 0 W, tolerance: 30 W}
  unnoticed:    {min: passive.connected, at_least: 1}
  island_volts: {rms: passive.v, from: -0.2 s, expect: 230 V, tolerance: 1%}
  no_nuisance:  {min: active.connected, to: 0.3 s, at_least: 1}
  trip_time:    {time_to: active.connected, level: 0.5, from: 0.3 s, at_most: 2 s}
  dead_volts:   {rms: active.v, from: -0.2 s, at_most: 1 V}
