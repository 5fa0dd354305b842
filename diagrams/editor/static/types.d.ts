// What the server sends. The docstrings of `sunwire.editor` and `sunwire.editor.sheet` say what it means.

export type Point = [x: number, y: number];
export type Box = [left: number, top: number, right: number, bottom: number];
export type Operation = { op: string; [key: string]: unknown };

export interface Position {
  at: Point;
  rotate?: number;
  flip?: boolean;
}

export interface Port {
  name: string;
  path: string;
  kind: "input" | "output" | "electrical" | "thermal" | "calibrates" | "calibrated";
  doc?: string;
  unit?: string;
  isWhole?: boolean;
}

export interface Pin extends Port {
  id: string;
  port?: string;
  x: number;
  y: number;
  facing: Point;
  lead: number;
  loose?: string;
}

/** A leg or a switch cell is drawn as two of these, which have its `name` and keys of their own. */
export interface Block {
  key: string;
  name: string;
  role: "block" | "port" | "ground";
  position: Position;
  placed?: boolean;
  art: string;
  icon?: string;
  ink: string;
  fill: string;
  solids: Box[];
  pins: Pin[];
  spare: Port[];
  type?: string;
  base?: string;
  known?: boolean;
  disabled?: boolean;
  copies?: string;
  opens?: boolean;
  built?: boolean;
  timed?: boolean;
}

export interface Link {
  kind: "signal" | "electrical" | "thermal" | "calibration";
  ends: [key: string, pin: string][];
  ink: string;
  grounded: boolean;
  targets?: Record<string, string[]>;
}

export interface Sheet {
  blocks: Block[];
  links: Link[];
  parameters: string[];
  about?: string;
}

export interface Span {
  block?: string | null;
  wire?: string[] | null;
  first: number;
  last: number;
}

export interface File {
  name: string;
  text: string;
  writable: boolean;
  unsaved: boolean;
  missing: boolean;
  conflict: string | null;
  spans?: Span[];
}

export interface State {
  file: string;
  revision: number;
  stamp: string;
  meaning: string;
  files: File[];
  can_undo: boolean;
  can_redo: boolean;
  notes: string[];
  inside: string;
  sheet: Sheet | null;
  created?: string[];
}

export interface Problem {
  message: string;
  file: string | null;
  line: number | null;
  column: number | null;
  length: number | null;
  inside: string | null;
  block: string | null;
  key: string | null;
  wire: string[] | null;
}

export interface Field {
  name: string;
  kind: string;
  unit?: string | null;
  doc?: string;
  allowed?: string;
  required?: boolean;
  default?: string | null;
  choices?: string[] | null;
  catalogue?: string | null;
  value?: string | null;
  resolved?: string | null;
  source?: string | null;
  given_by?: string | null;
  rare?: boolean;
  path: (string | number)[];
}

/** An entry of the palette. `Ground` and `Port` are no types of block, and have the role of their symbol. */
export interface BlockType {
  type: string;
  label: string;
  group: string;
  summary: string;
  also: string;
  isCommon: boolean;
  values?: Record<string, string>;
  symbol: Block;
}
