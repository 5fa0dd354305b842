format: 1
title: Thirteen optimisers on one curve
about:
  question: With equal budgets and no least-squares finish, which optimisers reach the best fit of the RTC France cell?
  group: Calibration
  topics: [CurveFit, optimisers, cuckoo search, differential evolution, particle swarm]
parameters:
  best: 9.86025e-4 A                       # the least residual RMSE, rounded up
blocks:
  fit:
    type: CurveFit
    file: data/rtc_france.csv              # Easwarakhanthan et al., 1986
    cells: 1
    objective: residual
    method: [least_squares, cuckoo, de, mpa, pso, chaos_pso, qpso, ga, wdo, ema, bacterial, annealing, pattern]
    evaluations: 100000
    seeds: 3
    finish: false                          # with --set fit.finish=true, all arrive
  cell: {type: PVArray, temperature: 33}
  load: {type: Resistor, R: 0.654 ohm}
wires:
  - fit => cell
  - cell.dc.p -- load.p
  - ground -- cell.dc.n -- load.n
simulate: {stop: 1 s}
record: []
measure:
  least_squares:  {final: fit.least_squares_worst, at_most: $best}
  cuckoo:         {final: fit.cuckoo_worst, at_most: $best}
  evolution:      {final: fit.de_worst, at_most: $best}
  predators:      {final: fit.mpa_worst, at_most: $best}
  swarm:          {final: fit.pso_median, at_most: 19.1 mA}       # no worse than the published GA
  genetic:        {final: fit.ga_median, at_most: 19.1 mA}
  pattern_search: {final: fit.pattern_median, at_most: 14.9 mA}   # its own published result
  power:          {final: cell.power, expect: 0.3105 W, tolerance: 0.3%}
