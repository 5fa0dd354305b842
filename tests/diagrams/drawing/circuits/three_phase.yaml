format: 1
title: Three-phase inverter with a star filter
blocks:
  dc: {type: VoltageSource, V: 400 V}
  C_dc: {type: Capacitor, C: 10 uF}
  Sa_high: {type: Switch, R_on: 10 mohm}
  Da_high: {type: Diode, R_on: 10 mohm}
  Sa_low: {type: Switch, R_on: 10 mohm}
  Da_low: {type: Diode, R_on: 10 mohm}
  La: {type: Inductor, L: 1 mH}
  Ca: {type: Capacitor, C: 10 uF}
  Ra: {type: Resistor, R: 10 ohm}
  grid_a: {type: SineVoltage, amplitude: 150 V, frequency: 50 Hz, phase: 0 deg}
  wave_a: {type: Sine, amplitude: 0.4, offset: 0.5, frequency: 50 Hz}
  pwm_a: {type: PWM, frequency: 10 kHz}
  Sb_high: {type: Switch, R_on: 10 mohm}
  Db_high: {type: Diode, R_on: 10 mohm}
  Sb_low: {type: Switch, R_on: 10 mohm}
  Db_low: {type: Diode, R_on: 10 mohm}
  Lb: {type: Inductor, L: 1 mH}
  Cb: {type: Capacitor, C: 10 uF}
  Rb: {type: Resistor, R: 10 ohm}
  grid_b: {type: SineVoltage, amplitude: 150 V, frequency: 50 Hz, phase: 120 deg}
  wave_b: {type: Sine, amplitude: 0.4, offset: 0.5, frequency: 50 Hz}
  pwm_b: {type: PWM, frequency: 10 kHz}
  Sc_high: {type: Switch, R_on: 10 mohm}
  Dc_high: {type: Diode, R_on: 10 mohm}
  Sc_low: {type: Switch, R_on: 10 mohm}
  Dc_low: {type: Diode, R_on: 10 mohm}
  Lc: {type: Inductor, L: 1 mH}
  Cc: {type: Capacitor, C: 10 uF}
  Rc: {type: Resistor, R: 10 ohm}
  grid_c: {type: SineVoltage, amplitude: 150 V, frequency: 50 Hz, phase: 240 deg}
  wave_c: {type: Sine, amplitude: 0.4, offset: 0.5, frequency: 50 Hz}
  pwm_c: {type: PWM, frequency: 10 kHz}
wires:
  - dc.p -- C_dc.p
  - ground -- dc.n -- C_dc.n
  - dc.p -- Sa_high.p -- Da_high.n
  - Sa_high.n -- Da_high.p -- Sa_low.p -- Da_low.n -- La.p
  - dc.n -- Sa_low.n -- Da_low.p
  - La.n -- Ca.p -- Ra.p
  - Ra.n -- grid_a.p
  - wave_a.y -> pwm_a.duty
  - pwm_a.gate -> Sa_high.gate
  - pwm_a.gate_n -> Sa_low.gate
  - dc.p -- Sb_high.p -- Db_high.n
  - Sb_high.n -- Db_high.p -- Sb_low.p -- Db_low.n -- Lb.p
  - dc.n -- Sb_low.n -- Db_low.p
  - Lb.n -- Cb.p -- Rb.p
  - Rb.n -- grid_b.p
  - wave_b.y -> pwm_b.duty
  - pwm_b.gate -> Sb_high.gate
  - pwm_b.gate_n -> Sb_low.gate
  - dc.p -- Sc_high.p -- Dc_high.n
  - Sc_high.n -- Dc_high.p -- Sc_low.p -- Dc_low.n -- Lc.p
  - dc.n -- Sc_low.n -- Dc_low.p
  - Lc.n -- Cc.p -- Rc.p
  - Rc.n -- grid_c.p
  - wave_c.y -> pwm_c.duty
  - pwm_c.gate -> Sc_high.gate
  - pwm_c.gate_n -> Sc_low.gate
  - Ca.n -- Cb.n -- Cc.n
  - grid_a.n -- grid_b.n -- grid_c.n
simulate: {stop: 1 ms}
