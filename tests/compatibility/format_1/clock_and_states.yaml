format: 1
blocks:
  price: {type: TimeTable, points: [["12:00", 1], ["12:30", 3]], interpolation: hold}
  pump:
    type: StateMachine
    states: {off: {}, on: {flow: 2}}
    transitions:
      - {from: off, to: on, after: 10 min, when: price < 2}
      - {from: any, to: off, when: price > 2, priority: 1}
  tank: {type: Integrator}
wires:
  - price.y -> pump.price
  - pump.flow -> tank.u
simulate: {start: 2024-06-21 12:00, timezone: Europe/Rome, stop: 13:00}
measure:
  filled: {final: tank.y, expect: 2400, tolerance: 1e-6}
  late: {mean: price.y, from: 12:15, to: 12:45, expect: 2, tolerance: 1e-9}
