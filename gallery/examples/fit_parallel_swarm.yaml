format: 1
title: A particle swarm on an OpenCL device
about:
  question: What do 2048 particles find that 64 do not, and what does it cost?
  group: Calibration
  topics: [CurveFit, particle swarm, OpenCL, double diode]
parameters:
  device: opencl                           # without one, there is a notice and the swarm uses all cores
blocks:
  one: &swarm
    type: CurveFit
    file: data/rtc_france.csv              # Easwarakhanthan et al., 1986
    cells: 1
    objective: residual
    method: pso
    device: $device
    population: [64, 256, 1024, 2048]
    iterations: 5000
    finish: false
  two:  {<<: *swarm, model: double}
  cell: {type: PVArray, temperature: 33}
  load: {type: Resistor, R: 0.654 ohm}
wires:
  - two => cell
  - cell.dc.p -- load.p
  - ground -- cell.dc.n -- load.n
simulate: {stop: 1 s}
record: []
measure:
  one_diode_64:    {final: one.pso_64_best}
  one_diode_2048:  {final: one.pso_2048_best, expect: 9.8602e-4, tolerance: 0.5%}    # the optima
  two_diodes_64:   {final: two.pso_64_best}
  two_diodes_2048: {final: two.pso_2048_best, expect: 9.8248e-4, tolerance: 0.5%}
  seconds_64:      {final: one.pso_64_seconds}
  seconds_2048:    {final: one.pso_2048_seconds}
