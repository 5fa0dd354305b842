// Drawing a wire, by dragging, by two clicks or from the keyboard. Only the server knows which wires are right.

import { ask, Refusal } from "../api.js";
import { float, follow, hasLeft, html, svg } from "../dom.js";
import { pick } from "../picker.js";
import { elbow, GRID, outline, placeOf, snapped } from "./geometry.js";

/** @import { Block, Field, Pin, Point, Port } from "../types" */
/** @import { Actions } from "./actions.js" */
/** @import { Hit } from "./view.js" */

/** @type {Record<string, Port["kind"]>} */
const MATES = {
  input: "output",
  output: "input",
  electrical: "electrical",
  thermal: "thermal",
  calibrates: "calibrated",
  calibrated: "calibrates",
};

/** The port that a pin or a wire stands for. A block's body stands for any of its ports. @param {Hit} hit */
function portOf({ pin, wire }) {
  if (!wire) return pin;
  const { link, ends } = wire.route;
  const isDirected = link.kind === "signal" || link.kind === "calibration";
  return (
    isDirected ? ends[0] : ([...wire.segment.beyond, ...ends].find(({ block }) => block.role === "block") ?? ends[0])
  ).pin;
}

/** The port with several pins that a pin belongs to. @type {(pin: Port & {port?: string}) => Port | undefined} */
function wholeOf(pin) {
  if (!pin.port || pin.port === pin.name) return undefined;
  const path = pin.path.endsWith(pin.name) ? pin.path.slice(0, pin.port.length - pin.name.length) : pin.path;
  return { ...pin, name: pin.port, path, doc: "All its pins", isWhole: true };
}

/** The paths to join. One of the sheet's own ports always goes as a whole. @type {(ports: Port[], whole: boolean) => string[]} */
function pathsOf(ports, whole) {
  const isWhole = whole || ports.some((port) => port.isWhole || (port.path.startsWith("ports.") && wholeOf(port)));
  return ports.map((port) => ((isWhole && wholeOf(port)) || port).path);
}

export class Wiring {
  /** @type {((event: PointerEvent | null) => void) | null} ends the wire that follows the pointer since a click */
  finish = null;

  /** @param {Actions} actions */
  constructor(actions) {
    this.actions = actions;
    this.view = actions.view;
    this.editor = actions.editor;
  }

  /**
   * From a pin, a wire or a block's handle.
   * @param {Hit} from
   * @param {PointerEvent} press
   * @param {PointerEvent} [now] if the pointer has left the press already
   */
  draw(from, press, now) {
    const band = this.#band(from, snapped(this.view.viewport.toSheet(press)));
    let isDrag = !!now;
    if (now) band.move(now);
    follow(
      (event) => {
        isDrag ||= hasLeft(press, event);
        band.move(event);
      },
      async (event) => {
        if (!event || isDrag) return band.end(event);
        band.end(null);
        const pin =
          from.pin ??
          (from.block && (await this.#choose([from.block], undefined, [press.clientX, press.clientY], true)));
        if (pin) this.#hang(this.#band({ block: from.block, pin: /** @type {Pin} */ (pin) }, band.start), event);
      },
    );
  }

  /** Let a wire follow the pointer until the next press. @type {(band: Band, event: PointerEvent) => void} */
  #hang(band, event) {
    const listeners = new AbortController();
    addEventListener("pointermove", band.move, { signal: listeners.signal });
    band.move(event);
    this.finish = (press) => {
      listeners.abort();
      this.finish = null;
      band.end(press);
    };
  }

  /**
   * The wire that is being drawn. Over a pin or a wire, it shows whether and why it would be refused.
   * @param {Hit} from
   * @param {Point} pressed
   * @returns {Band}
   */
  #band(from, pressed) {
    const { view } = this;
    const [source, drawn] = [portOf(from), from.block?.pins.find((pin) => pin === from.pin)];
    const start = from.block && drawn ? placeOf(from.block, drawn) : pressed;
    const [line, cause] = [svg("path", { class: "band" }), html("div", { class: "bubble bad", role: "alert" })];
    let tried = "";
    view.overlay.append(line);
    view.frame.dataset.wiring = source ? MATES[source.kind] : "any";
    return {
      start,
      move: async (event) => {
        const over = view.hit(event) ?? {};
        const stop =
          over.block && over.pin ? placeOf(over.block, over.pin, GRID) : snapped(view.viewport.toSheet(event));
        line.setAttribute("d", outline(elbow(start, stop, !drawn?.facing[1])));
        const target = portOf(over);
        const ends = source && target && target.path !== source.path ? pathsOf([source, target], event.shiftKey) : [];
        if (tried === `${ends}`) return;
        tried = `${ends}`;
        cause.remove();
        line.classList.remove("bad", "good");
        if (!ends.length) return;
        const request = { inside: this.editor.state.inside, operations: [{ op: "connect", ends }] };
        const refusal = await ask("attempt", request).then(
          () => null,
          (error) => error,
        );
        if (tried !== `${ends}` || !line.isConnected) return;
        line.classList.add(refusal ? "bad" : "good");
        if (!(refusal instanceof Refusal)) return;
        cause.textContent = refusal.message;
        float(cause, [event.clientX + 14, event.clientY + 14]);
      },
      end: async (event) => {
        const to = event && view.hit(event);
        cause.remove();
        delete view.frame.dataset.wiring;
        if (event && to) await this.#join(from, to, event);
        line.remove();
      },
    };
  }

  /** @type {(from: Hit, to: Hit, event: PointerEvent) => Promise<unknown>} */
  async #join(from, to, event) {
    /** @type {Point} */
    const at = [event.clientX, event.clientY];
    /** @type {Port | null | undefined} */
    let source = portOf(from);
    if (source ? portOf(to) === source || (to.wire && to.wire.route === from.wire?.route) : to.block === from.block)
      return;
    if (from.block) source ??= await this.#choose([from.block], portOf(to), at, true);
    if (!source) return;
    const block =
      to.block || to.wire ? to.block : await this.#newBlock(source, snapped(this.view.viewport.toSheet(event)));
    const target = portOf(to) ?? (block && (await this.#choose([block], source, at)));
    if (target) await this.#connect([source, target], at, event.shiftKey);
  }

  /** @type {(ports: Port[], at: Point, whole?: boolean) => Promise<unknown>} */
  #connect(ports, at, whole = false) {
    return this.actions.change(() => [{ op: "connect", ends: pathsOf(ports, whole) }], at);
  }

  /**
   * A wire that ends in a free place leads to a new block, a ground symbol or a port.
   * @param {Port} source
   * @param {Point} at on the sheet
   */
  async #newBlock(source, at) {
    const fits = (/** @type {Port} */ { kind }) => kind === MATES[source.kind];
    const type = await this.actions.chooseType(({ symbol: { role, pins, spare } }) =>
      source.kind === "calibrates" ? role === "block" : role === "port" || [...pins, ...spare].some(fits), at);
    if (type?.symbol.role === "block") return this.actions.add(type, at);
    if (type) await this.actions.add(type, at, pathsOf([source], type.symbol.role === "port")[0]);
  }

  /**
   * Ask which port of some blocks is meant, unless only one can be.
   * @param {Block[]} blocks
   * @param {Port | undefined} other the wire's other end
   * @param {Point} at in the window
   * @param {boolean} spareFirst
   * @returns {Promise<Port | null>}
   */
  async #choose(blocks, other, at, spareFirst = false) {
    const wired = new Set(this.view.routes.flatMap(({ ends }) => ends.map(({ pin }) => pin.path)));
    /** @type {Port[]} */
    let ports = blocks.flatMap((block) => {
      const pins = block.pins.toSorted((a, b) => +wired.has(a.path) - +wired.has(b.path));
      const wholes = !other || wholeOf(other) || other.isWhole ? pins.flatMap((pin) => wholeOf(pin) ?? []) : [];
      return spareFirst ? [...block.spare, ...wholes, ...pins] : [...wholes, ...pins, ...block.spare];
    });
    if (other?.kind === "calibrates") ports = await this.#targetsIn(blocks);
    ports = [...new Map(ports.map((port) => [`${port.kind} ${port.path}`, port])).values()];
    ports = ports.filter(({ kind, path }) => !other || (kind === MATES[other.kind] && path !== other.path));
    if (!ports.length) {
      const whose = blocks.length === 1 ? `'${blocks[0].name}' has no` : "No block has a";
      this.editor.say(`${whose} port that '${other?.path}' could be wired to.`, { bad: true, at });
      return null;
    }
    const shown = ports.filter((port) => "facing" in port);
    if (
      other &&
      blocks.length === 1 &&
      (ports.length === 1 || (shown.length === 1 && !spareFirst && !wired.has(shown[0].path)))
    ) {
      return shown[0] ?? ports[0];
    }
    const choices = ports.map((value) => ({
      label: value.path,
      note: [value.kind.replace(/calibrat.*/, "calibration"), value.unit, value.doc].filter(Boolean).join(" · "),
      value,
    }));
    return pick(other ? `Wire ${other.path} to` : "Wire from", choices, at);
  }

  /** What an estimator can set: a whole block, or one of its parameters. @type {(blocks: Block[]) => Promise<Port[]>} */
  async #targetsIn(blocks) {
    const targets = blocks.filter(({ role }) => role === "block").map(({ name }) => ({ name, doc: "The whole block" }));
    if (blocks.length === 1 && targets.length) {
      /** @type {{fields: Field[]}} */
      const { fields } = await this.editor.query("form", { block: blocks[0].name }).catch(() => ({ fields: [] }));
      const numbers = fields.filter(({ kind }) => ["number", "input", "list"].includes(kind));
      targets.push(...numbers.map(({ name, doc }) => ({ name: `${blocks[0].name}.${name}`, doc: doc ?? "" })));
    }
    return targets.map((target) => ({ ...target, path: target.name, kind: "calibrated" }));
  }

  /** Wire the selected block by choosing both ends from lists. */
  async byName() {
    const { only, blocks, viewport } = this.view;
    if (!only) return;
    const at = viewport.toWindow(only.position.at);
    const ground = this.actions.types.filter(({ symbol }) => symbol.role === "ground").map(({ symbol }) => symbol);
    const source = await this.#choose([only], undefined, at);
    const target = source && (await this.#choose([...blocks.values(), ...ground], source, at));
    if (source && target) await this.#connect([source, target], at);
  }

  /** Make a port of the sheet of one of the selected block's. */
  async expose() {
    const { only, viewport } = this.view;
    const port = only && (await this.#choose([only], undefined, viewport.toWindow(only.position.at)));
    if (port) await this.actions.change(() => [{ op: "expose", end: port.path }]);
  }

  /** The path that a ground symbol or a port is wired to when it is dropped here. @type {(hit: Hit, whole: boolean) => string} */
  static endAt(hit, whole) {
    const port = portOf(hit);
    return port ? pathsOf([port], whole)[0] : "";
  }
}

/** @typedef {{start: Point, move: (event: PointerEvent) => void, end: (event: PointerEvent | null) => void}} Band */
