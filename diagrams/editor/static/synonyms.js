// What users of other tools look for among the blocks.

/** @type {Record<string, string>} */
export const OTHER_NAMES = {
  Resistor: "series parallel rlc branch",
  Inductor: "series parallel rlc branch choke",
  Capacitor: "series parallel rlc branch",
  Switch: "ideal mosfet igbt transistor",
  VoltageSource: "dc supply controlled voltage source",
  CurrentSource: "dc controlled current source",
  SineVoltage: "ac source",
  ControlledVoltage: "source",
  ControlledCurrent: "source",
  Voltmeter: "voltage measurement sensor",
  Ammeter: "current measurement sensor",
  Transformer: "linear ideal",
  CoupledInductors: "mutual inductance",
  Ground: "earth gnd",
  Leg: "half bridge",
  HBridge: "universal full bridge",
  TwoLevelInverter: "universal bridge",
  ThreeLevelInverter: "universal bridge npc",
  Grid: "three-phase source mains",
  PWM: "pwm generator",
  Pulse: "pulse generator",
  Park: "abc to dq0 transform",
  InversePark: "dq0 to abc transform",
  Clarke: "abc to alpha-beta-zero transform",
  PID: "pi controller",
  Sum: "add subtract",
  Math: "abs sqrt sign trigonometric rounding function",
  Comparator: "relational operator compare to constant zero",
  Logic: "logical operator",
  Selector: "multiport manual switch",
  Saturation: "limit clamp",
  LowPass: "first-order filter",
  SampleHold: "zero-order hold zoh rate transition",
  UnitDelay: "memory",
  TransferFunction: "transfer fcn",
  DiscreteTransferFunction: "transfer fcn filter discrete-time integrator",
  TimeTable: "from workspace spreadsheet repeating sequence signal builder",
  Trapezoid: "triangle sawtooth generator repeating sequence",
  Expression: "fcn formula",
  StateMachine: "stateflow chart",
  CFunction: "s-function c caller",
  PVArray: "solar panel",
  Port: "inport outport in1 out1 terminal",
};

/** @type {[RegExp, string][]} what is a block elsewhere, and takes none here */
const NO_BLOCK = [
  [/^(scope|oscillo|xy graph|probe)/, "A scope needs no block. Run, and click a wire or a part. To keep a plot, see Plots."],
  [/^(display|assert)/, "To show or check a number, add it under Measures."],
  [/^to ?(work|file)/, "List the signals under 'record:' in the text. 'sunwire run' writes them to a file."],
  [/^(goto|from$|label)/, "Type a signal's path as the value of an input, or name it under 'names:' in the text."],
  [/^(powergui|solver)/, "The solver needs no block. Its settings are under Simulate."],
  [/^terminator/, "An output may stay unwired."],
];

/** @param {string} query */
export function adviceOn(query) {
  return NO_BLOCK.find(([pattern]) => pattern.test(query.trim().toLowerCase()))?.[1] ?? "";
}
