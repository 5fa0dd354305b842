format: 1
title: Mass, spring and damper
blocks:
  force: {type: Step, time: 0, before: 0, after: 1}
  net: {type: Sum, signs: "+--"}
  mass: {type: Gain, k: 0.5}
  speed: {type: Integrator}
  place: {type: Integrator}
  damper: {type: Gain, k: 0.3}
  spring: {type: Gain, k: 4}
wires:
  - force.y -> net.u1
  - net.y -> mass.u
  - mass.y -> speed.u
  - speed.y -> place.u, damper.u
  - place.y -> spring.u
  - damper.y -> net.u2
  - spring.y -> net.u3
simulate: {stop: 1 ms}
