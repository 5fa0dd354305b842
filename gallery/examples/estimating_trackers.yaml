format: 1
title: Trackers that estimate where the peak lies
about:
  question: How near does a rule of thumb come to the peak, and what do its measurements cost?
  group: Tracking
  topics: [fractional Voc, fractional Isc, pilot cell, look-up table, curve fit]
blocks:
  sun:   {type: Irradiance, points: [[3 s, 1000], [3 s, 400]]}
  spare: {type: PVArray, module: MSX60}    # the pilot, left open
  meter: {type: Resistor, R: 1 Mohm}
  voc:   {type: Subsystem, file: parts/tracked_string.yaml, tracker: FractionalVoc}
  isc:   {type: Subsystem, file: parts/tracked_string.yaml, tracker: FractionalIsc}
  pilot: {type: Subsystem, file: parts/tracked_string.yaml, tracker: PilotCell}
  table: {type: Subsystem, file: parts/tracked_string.yaml, tracker: LookupTracker}
  cubic: {type: Subsystem, file: parts/tracked_string.yaml, tracker: CurveFitTracker}
set:
  voc.mppt.interval: 2 s
  pilot.mppt.scale: 3
  table.mppt.module: MSX60
  table.mppt.series: 3
wires:
  - sun.irradiance -> voc.irradiance, isc.irradiance, pilot.irradiance, table.irradiance, cubic.irradiance
  - sun.irradiance -> spare.irradiance, table.mppt.irradiance
  - spare.dc -- meter
  - ground -- spare.dc.n
  - spare.v -> pilot.mppt.v_pilot
simulate: {stop: 6 s}
plots:
  - {title: Two that interrupt the array, y: [voc.v, isc.v]}
  - {title: Three that do not, y: [pilot.v, table.v, cubic.v]}
  - {title: Power, y: [voc.power, isc.power, pilot.power, table.power, cubic.power]}
measure:
  # Between two interruptions.
  voc:   {ratio: [voc.power, voc.p_max], from: 5 s, to: 5.9 s, at_least: 0.99}
  isc:   {ratio: [isc.power, isc.p_max], from: 5 s, to: 5.9 s, at_least: 0.99}
  pilot: {ratio: [pilot.power, pilot.p_max], from: 5 s, to: 5.9 s, at_least: 0.99}
  table: {ratio: [table.power, table.p_max], from: 5 s, to: 5.9 s, at_least: 0.99}
  cubic: {ratio: [cubic.power, cubic.p_max], from: 5 s, to: 5.9 s, at_least: 0.99}
