// What can be done to the blocks and wires of the sheet, by whatever key, menu or gesture.

import { askName, matching, pick } from "../picker.js";
import { adviceOn } from "../synonyms.js";
import { icon } from "./art.js";
import { around, boundsOf, middleOf, snap, snapped } from "./geometry.js";

/** @import { Block, BlockType, Operation, Point, Position } from "../types" */
/** @import { End } from "./routing.js" */
/** @import { SheetView, Stretch } from "./view.js" */

const PASTE_OFFSET = 40;

/** The shortest entry of `layout` for a position. @param {Position} position */
function entryFor(position) {
  const unusual = Object.entries(position).filter(([, value]) => value);
  return unusual.length > 1 ? Object.fromEntries(unusual) : position.at;
}

/** @type {(positions: [string, Position | null][]) => Operation[]} */
function placing(positions) {
  const blocks = Object.fromEntries(positions.map(([key, position]) => [key, position && entryFor(position)]));
  return positions.length ? [{ op: "place", blocks }] : [];
}

/** Take pins off their node, and leave them joined to each other. @type {(ends: End[]) => Operation[]} */
function splittingOff(ends) {
  const paths = [...new Set(ends.map(({ pin }) => pin.path))];
  return [
    ...paths.map((end) => ({ op: "disconnect", end, kind: "--" })),
    ...paths.slice(1).map((end) => ({ op: "connect", ends: [paths[0], end] })),
  ];
}

/** @type {(stretch: Stretch) => Operation[]} */
function cutting({ route: { link, ends }, segment: { beyond } }) {
  if (link.kind === "signal") return beyond.map(({ pin }) => ({ op: "disconnect", end: pin.path, kind: "->" }));
  if (link.targets) {
    return beyond
      .flatMap(({ block }) => link.targets?.[block.key] ?? [])
      .map((end) => ({ op: "disconnect", end, kind: "=>" }));
  }
  // The side with a ground symbol or one of the sheet's own ports stays as it is, and so does the larger one.
  const weight = (/** @type {End[]} */ side) =>
    side.some(({ block }) => block.role !== "block") ? Infinity : side.length;
  const near = ends.filter((end) => !beyond.includes(end));
  return splittingOff(weight(beyond) <= weight(near) ? beyond : near);
}

export class Actions {
  /** @type {BlockType[]} */ types = [];
  loading = Promise.resolve(this.types);
  /** @type {{text: Promise<string>, middle: Point, times: number, isInClipboard: boolean} | null} */ #copied = null;

  /** @param {SheetView} view */
  constructor(view) {
    this.view = view;
    this.editor = view.editor;
  }

  /**
   * Change the sheet. Blocks that were placed automatically get their positions written, so that none jumps.
   * @param {() => Operation[]} operations
   * @param {Point} [at] where in the window to say why, if it is refused
   * @returns {Promise<string[] | null>} the names of the new blocks, or null if nothing was done
   */
  async change(operations, at) {
    try {
      const state = await this.editor.edit(() => {
        const [wanted, blocks] = [operations(), this.editor.state.sheet?.blocks ?? []];
        const unplaced = wanted.length ? blocks.filter(({ placed }) => !placed) : [];
        return [...placing(unplaced.map(({ key, position }) => [key, position])), ...wanted];
      });
      return state.created ?? [];
    } catch (error) {
      this.editor.complain(error, at);
      return null;
    }
  }

  /** Where something new goes: at the pointer, or else in a free place in view. @returns {Point} */
  get spot() {
    if (this.view.pointer) return snapped(this.view.pointer);
    const [x, y] = snapped(middleOf(this.view.viewport.seen));
    const taken = [...this.view.blocks.values()].map(boundsOf);
    for (let k = 0; ; k++) {
      const [left, top] = [
        x + [0, 180, -180][k % 3],
        y + Math.ceil(Math.floor(k / 3) / 2) * (Math.floor(k / 3) % 2 ? 120 : -120),
      ];
      if (taken.every((box) => box[2] < left - 80 || box[0] > left + 80 || box[3] < top - 50 || box[1] > top + 50)) {
        return [left, top];
      }
    }
  }

  /**
   * A name can be typed before the types have come.
   * @param {(type: BlockType) => boolean} fits
   * @param {Point} at on the sheet
   */
  chooseType(fits, at, typed = "") {
    const choices = this.loading.then((types) =>
      types.filter(fits).map((value) => ({
        label: value.label,
        note: value.summary.replaceAll("`", ""),
        also: value.also,
        isCommon: value.isCommon,
        icon: () => icon(value.symbol),
        value,
      })),
    );
    const find = async (/** @type {string} */ query) => matching(await choices, query);
    return pick("Add a block", find, this.view.viewport.toWindow(at), typed, adviceOn);
  }

  async addByName(typed = "", at = this.spot) {
    const type = await this.chooseType(() => true, at, typed);
    if (type) await this.add(type, at);
  }

  /**
   * @param {BlockType} type
   * @param {Point} at
   * @param {string} end a pin to wire a new ground symbol or port to
   * @returns {Promise<Block | undefined>}
   */
  async add({ type, values, symbol }, at, end = "") {
    if (symbol.role === "port" && !end) {
      return void this.editor.say(
        "A port stands for a pin. Drop it on one, or draw a wire from a pin to a free place.",
      );
    }
    const [entry, ground] = [entryFor({ ...symbol.position, at }), this.#freeGround()];
    const operations = {
      block: [{ op: "add", type, values, at: entry }],
      port: [{ op: "expose", end, at: entry }],
      ground: [...(end ? [{ op: "connect", ends: ["ground", end] }] : []), ...placing([[ground, { at }]])],
    };
    const created = await this.change(() => operations[symbol.role], this.view.viewport.toWindow(at));
    if (created) this.view.select([created[0] ?? ground]);
    return created ? this.view.only : undefined;
  }

  #freeGround() {
    let number = 1;
    while (this.view.blocks.has(`ground.${number}`)) number++;
    return `ground.${number}`;
  }

  /** Show blocks in new places at once, and then have the server put them there. @param {Map<string, Point>} places */
  async moveTo(places) {
    const { view } = this;
    const isShown = [...places].every(([key, at]) => view.ahead.get(key) === at); // as after a drag
    for (const [key, at] of places) view.ahead.set(key, at);
    if (!isShown) view.draw();
    await this.change(() =>
      placing(
        [...places].flatMap(([key, at]) => {
          const block = view.blocks.get(key);
          return block ? [/** @type {[string, Position]} */ ([key, { ...block.position, at }])] : [];
        }),
      ),
    );
    let isAstray = false;
    for (const [key, at] of places) {
      if (view.ahead.get(key) !== at) continue;
      view.ahead.delete(key);
      isAstray ||= `${this.editor.state.sheet?.blocks.find((block) => block.key === key)?.position.at}` !== `${at}`;
    }
    if (isAstray) view.draw();
  }

  /** @type {(dx: number, dy: number) => void} */
  nudge(dx, dy) {
    this.moveTo(new Map(this.view.selection.map(({ key, position: { at } }) => [key, [at[0] + dx, at[1] + dy]])));
  }

  /** Clockwise, about the middle of the selection. */
  rotate() {
    this.#transform(({ at: [x, y], rotate = 0 }) => ({ at: [-y, x], rotate: (rotate + 90) % 360 }));
  }

  /** From left to right, as the sheet is seen. */
  flip() {
    this.#transform(({ at: [x, y], rotate = 0, flip }) => ({ at: [-x, y], rotate: (360 - rotate) % 360, flip: !flip }));
  }

  /** @param {(position: Position) => Position} turn takes and gives places from the middle of the selection */
  #transform(turn) {
    const keys = new Set(this.view.selected);
    return this.change(() => {
      const blocks = [...this.view.blocks.values()].filter(({ key }) => keys.has(key));
      if (!blocks.length) return [];
      const [x, y] = snapped(middleOf(around(blocks.map(({ position: { at } }) => [...at, ...at]))));
      return placing(
        blocks.map(({ key, role, position }) => {
          const turned = turn({ ...position, at: [position.at[0] - x, position.at[1] - y] });
          return [
            key,
            { ...(role !== "ground" && { ...position, ...turned }), at: [turned.at[0] + x, turned.at[1] + y] },
          ];
        }),
      );
    });
  }

  async remove() {
    const { wire, selection, routes } = this.view;
    const keys = (/** @type {string} */ role) => selection.filter((block) => block.role === role).map(({ key }) => key);
    const [blocks, grounds] = [[...this.#names, ...keys("port")], keys("ground")];
    const ungrounded = routes.filter(({ ends }) => ends.some(({ block }) => grounds.includes(block.key)));
    const going = [...selection, ...(wire ? [wire.route] : [])].map((thing) => this.view.elementOf(thing));
    for (const element of going) element.classList.add("going");
    this.view.select([]);
    await this.change(() => [
      ...(wire ? cutting(wire) : []),
      ...ungrounded.flatMap(({ ends }) => splittingOff(ends.filter(({ block }) => block.role === "block"))),
      ...placing(grounds.map((key) => [key, null])),
      ...(blocks.length ? [{ op: "delete", blocks }] : []),
    ]);
    for (const element of going) element.classList.remove("going");
  }

  /** Select one of the selected block's wires. */
  async chooseWire() {
    const { only, routes, viewport } = this.view;
    if (!only) return;
    const choices = routes.flatMap((route) =>
      route.ends
        .filter(({ block }) => block.key === only.key)
        .map((end) => {
          // Segments are listed from the leaves inwards, so the last is the one at the root.
          const segment =
            route.segments.find(({ beyond }) => beyond.includes(end)) ?? route.segments[route.segments.length - 1];
          const others = route.ends.filter((other) => other !== end).map(({ pin }) => pin.path);
          return { label: end.pin.path, note: others.join(", "), value: { route, segment } };
        }),
    );
    const wire = await pick("Select a wire", choices, viewport.toWindow(only.position.at));
    if (wire) this.view.select([], wire);
  }

  rename() {
    const block = this.view.only;
    if (!block || block.role === "ground") return;
    askName("New name", block.name, this.view.viewport.toWindow(block.position.at), (name) =>
      this.renameTo(block, name),
    );
  }

  /**
   * It throws if the name is refused.
   * @param {Block} block
   * @param {string} name
   */
  async renameTo({ key, role, name: old }, name) {
    if (name === old) return;
    const wasSelected = this.view.selected.has(key);
    await this.editor.edit({ op: "rename", old, new: name, section: role === "port" ? "ports" : "blocks" });
    if (wasSelected && !this.view.selected.size) this.view.select([role === "port" ? `ports.${name}` : name]);
  }

  toggleDisabled() {
    const blocks = this.#blocks;
    const isOn = blocks.some(({ disabled }) => !disabled);
    const value = (/** @type {Block} */ { base }) => (isOn ? "true" : base ? "false" : "");
    const operations = blocks.map((block) => ({
      op: "set",
      path: ["blocks", block.name, "disabled"],
      value: value(block),
    }));
    this.editor.edit(...operations).catch((error) => this.editor.complain(error));
  }

  get #blocks() {
    return this.view.selection.filter(({ role }) => role === "block");
  }

  get #names() {
    return [...new Set(this.#blocks.map(({ name }) => name))];
  }

  copy(toClipboard = true) {
    const blocks = this.#blocks;
    if (!blocks.length) return null;
    const layout = JSON.stringify(
      Object.fromEntries(blocks.map(({ key, position }) => [key, entryFor(position)])),
      null,
      1,
    );
    const text = this.editor
      .query("copy", { blocks: this.#names })
      .then(({ text }) => (/^layout:/m.test(text) ? text : `${text}layout: ${layout.replace(/\s+/g, " ")}\n`));
    const copied = { text, middle: snapped(middleOf(around(blocks.map(boundsOf)))), times: 0, isInClipboard: false };
    text.catch((error) => this.editor.complain(error));
    if (toClipboard) {
      this.#copied = copied;
      // If the browser keeps its clipboard closed, pasting still works within this page.
      text
        .then((text) => navigator.clipboard.writeText(text))
        .then(
          () => (copied.isInClipboard = true),
          () => {},
        );
    }
    return copied;
  }

  cut() {
    if (this.copy()) this.remove();
  }

  duplicate() {
    this.copy(false)?.text.then(
      (text) => this.#paste(text, [PASTE_OFFSET, PASTE_OFFSET]),
      () => {},
    );
  }

  /** @param {string} [clipboard] */
  async paste(clipboard) {
    const copied = this.#copied;
    const own = await copied?.text.catch(() => undefined);
    const text = copied?.isInClipboard && clipboard ? clipboard.replaceAll("\r\n", "\n") : (own ?? clipboard);
    if (!text) return;
    if (!copied || text !== own) return this.#paste(text, [PASTE_OFFSET, PASTE_OFFSET]);
    const { pointer } = this.view;
    const isOverNothing =
      pointer &&
      ![...this.view.blocks.values()].some((block) => {
        const [left, top, right, bottom] = boundsOf(block);
        return left < pointer[0] && pointer[0] < right && top < pointer[1] && pointer[1] < bottom;
      });
    const step = isOverNothing ? 0 : PASTE_OFFSET * ++copied.times;
    return this.#paste(
      text,
      isOverNothing ? [snap(pointer[0] - copied.middle[0]), snap(pointer[1] - copied.middle[1])] : [step, step],
    );
  }

  /** @type {(text: string, offset: Point) => Promise<void>} */
  async #paste(text, offset) {
    const created = await this.change(() => [{ op: "paste", text, offset }]);
    if (!created?.length) return;
    this.view.select(created);
    if (this.view.selected.size) this.view.viewport.reveal(around(this.view.selection.map(boundsOf)));
  }

  async group() {
    const blocks = this.#names;
    const created = await this.change(() => (blocks.length ? [{ op: "group", blocks }] : []));
    if (created?.length) this.view.select(created);
  }

  /** Open a subsystem, or else go to the block's form. */
  open(block = this.view.only) {
    if (block?.opens) this.editor.open(this.editor.fullPath(block.key));
    else if (block) this.editor.emit("form");
  }

  /** Select nothing, or if nothing is selected leave the subsystem. */
  back() {
    const { inside } = this.editor.state;
    if (this.view.selected.size || this.view.wire) this.view.select([]);
    else if (inside) this.editor.open(inside.split(".").slice(0, -1).join("."));
  }

  /** @param {number} by 1 for the next block, and -1 for the one before */
  step(by) {
    const keys = [...this.view.blocks.keys()];
    const now = keys.findIndex((key) => this.view.selected.has(key));
    if (keys.length) this.view.goTo(keys[now < 0 ? 0 : (now + by + keys.length) % keys.length]);
  }

  async find() {
    const choices = [...this.view.blocks.values()].map(({ key, type }) => ({ label: key, note: type, value: key }));
    const key = await pick("Find a block", choices, this.view.viewport.toWindow(this.spot));
    if (key) this.view.goTo(key);
  }

  /** Give every block back to the automatic drawing. */
  async arrange() {
    const placed = [...this.view.blocks.values()].filter((block) => block.placed);
    const cells = [...this.view.blocks.values()].filter(({ role, key, name }) => role === "block" && key !== name);
    const keys = [...placed.map(({ key }) => key), ...cells.map(({ name }) => name)];
    const operations = placing(keys.map((key) => [key, null]));
    await this.editor.edit(...operations).catch((error) => this.editor.complain(error));
    this.view.fit();
  }
}
