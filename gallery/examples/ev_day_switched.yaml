format: 1
extends: ev_day.yaml
title: The vehicle's day in 24 seconds, with every edge
about:
  question: Does the link hold through a whole day when three converters switch, and an hour passes in a second?
  topics: [battery, charger, schedule, time scale, three-level inverter, SEPIC]
set: {home.plant.mppt.initial: 430 V}   # dawn comes too fast for the tracker to climb from nothing
simulate: {stop: 24 s, time_scale: 3600, fidelity: switched}
record: {from: 0.1 s}                    # after the filter's inrush
measure:
  v_dc_min: {min: home.v_dc, from: 0.2 s, expect: 700 V, tolerance: 5%}
  v_dc_max: {max: home.v_dc, from: 0.2 s, expect: 700 V, tolerance: 5%}
  # The rules fix the state of charge of ev_day at these times.
  soc_morning:   {final: home.soc, to: "08:00", expect: 0.85, tolerance: 0.02}
  soc_parked:    {final: home.soc, to: "10:30", expect: 0.20, tolerance: 0.02}
  soc_afternoon: {final: home.soc, to: "15:30", expect: '$(0.85 if day == "clear" else 0.51)', tolerance: 0.02, at_least: 0.5}
  soc_evening:   {final: home.soc, to: "22:00", expect: 0.20, tolerance: 0.02}
  soc_midnight:  {final: home.soc, to: 24 s, expect: 0.344, tolerance: 0.02}
  p_loss:        {mean: home.loss, to: 24 s}
