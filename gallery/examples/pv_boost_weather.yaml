format: 1
title: The tracked boost on a catalogue module and recorded weather
about:
  question: What does the array deliver at a given minute of a typical year in Greensboro?
  group: Tracking
  topics: [TMY3, CEC module, cell temperature, extends]
extends: pv_boost_mppt.yaml
blocks:
  fit: null
  sun:  {file: "pvlib:data/723170TYA.CSV", points: null}     # NREL's TMY3, as pvlib ships it
  pv:   {module: Canadian_Solar_Inc__CS5P_220M, series: 7, temperature: null}
  mppt: {initial: 300 V}
wires:
  - sun.temperature -> pv.temperature
simulate: {start: "1989-06-21 12:30", stop: 10 s}
measure:
  rated_power: null
  voltage:     {mean: pv.v, from: 1 s}
  temperature: {mean: sun.temperature}
