format: 1
title: The real stage, under a PID that is tuned on a simple model of it
parameters:
  sloped: true     # whether the model's array has the slope of its curve
  stiff: true      # whether the model's link is a source or a capacitor
  V_pv: 175 V
  I_pv: 9.3 A
  R_eq: 668.8 ohm
ports: {reference: pid.reference, v: stage.v, duty: pid.y}
blocks:
  pid: &pid {type: PID, period: 100 us, low: 0, high: 0.9, derivative: measured}
  stage: {type: Subsystem, file: pv_boost_stage.yaml}
  tuner: {type: PIDTuner, settling_time: 5 ms, band: 1%, overshoot: 2%}
  model_pid: {<<: *pid, reference: $V_pv}
  model:
    type: Subsystem
    ports: {duty: pwm.duty, v: array.v}
    blocks:
      array: {type: CurrentSource, I: $(I_pv + V_pv / R_eq if sloped else I_pv)}
      slope: {type: Resistor, R: $R_eq, disabled: $(not sloped)}
      boost: {type: Boost, L: 2 mH, C_in: 47 uF, R_on: 0}
      bus:   {type: VoltageSource, V: 400 V, disabled: $(not stiff)}
      link:  {type: Capacitor, C: 6.5 mF, v0: 400 V, disabled: $stiff}
      load:  {type: CurrentSource, I: $(-I_pv * V_pv / 400 V), disabled: $stiff}
      pwm:   {type: PWM, frequency: 10 kHz, carrier: triangle}
    wires:
      - array -- slope -- boost.low
      - boost.high -- bus -- link -- load
      - pwm.gate -> boost.gate
wires:
  - tuner => model_pid, pid
  - model.v -> model_pid.measured
  - model_pid.y -> model.duty
  - stage.v -> pid.measured
  - pid.y -> stage.duty
