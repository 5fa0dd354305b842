// The sheet on the screen: its blocks and wires, what is selected, and where the mistakes are.

import { arrange, svg } from "../dom.js";
import { blockElement, wireElement } from "./art.js";
import { colourByRate } from "./colours.js";
import { around, boundsOf, grown } from "./geometry.js";
import { route } from "./routing.js";
import { Viewport } from "./viewport.js";

/** @import { Editor } from "../editor.js" */
/** @import { Block, Box, Pin, Point, Sheet } from "../types" */
/** @import { Route, Segment } from "./routing.js" */

/** @typedef {{route: Route, segment: Segment}} Stretch */
/** @typedef {{block?: Block, pin?: Pin, isMore?: boolean, wire?: Stretch}} Hit what lies under the pointer */

const FRAME = 12; // ms; if routing all takes longer, a drag moves only the wires of the blocks that it carries

/** Whether a wire's end, as it is written, is this pin or a port or part that holds it. */
export const covers = (/** @type {string} */ end, /** @type {string} */ path) => `${path}.`.startsWith(`${end}.`);

/** Whether a route draws a wire of the text, which has these ends. @type {(route: Route, written: string[]) => boolean} */
export function draws({ link, ends }, written) {
  if (link.targets) return written[0] === link.ends[0][0] && Object.values(link.targets).flat().includes(written[1]);
  return written.filter((end) => ends.some(({ pin }) => covers(end, pin.path))).length > 1;
}

/** @type {(stretch: Stretch) => string} */
const identity = ({ route, segment }) => `${route.link.ends}|${segment.beyond.map(({ pin }) => pin.path)}`;

/** It sends the editor's event "selection". */
export class SheetView {
  /** @type {Map<string, Block>} */ blocks = new Map();
  /** @type {Route[]} */ routes = [];
  /** @type {Set<string>} */ selected = new Set();
  /** @type {Stretch | null} */ wire = null;
  /** @type {Map<string, Point>} blocks that are shown where the server does not have them yet */ ahead = new Map();
  /** @type {Point | null} on the sheet, while the pointer is over it */ pointer = null;

  /** @type {Sheet} */ #sheet = { blocks: [], links: [], parameters: [] };
  /** @type {string | null} */ #inside = null;
  /** @type {Map<string, {x: number, y: number, scale: number}>} by sheet */ #views = new Map();
  /** @type {Map<string, SVGGElement>} by all that decides their looks */ #drawn = new Map();
  /** @type {Map<Block | Route, SVGGElement>} */ #elements = new Map();
  #routingTime = 0;

  /**
   * @param {HTMLElement} frame
   * @param {Editor} editor
   */
  constructor(frame, editor) {
    this.frame = frame;
    this.editor = editor;
    this.wireLayer = svg("g");
    this.blockLayer = svg("g");
    this.overlay = svg("g", { class: "overlay" });
    const content = svg("g", {}, this.wireLayer, this.blockLayer, this.overlay);
    frame.append(svg("svg", { class: "sunwire" }, content));
    this.viewport = new Viewport(frame, content);
    editor.on("state", () => this.#follow());
    editor.on("problems", () => {
      colourByRate(this);
      this.#mark();
    });
  }

  #follow() {
    const { sheet, inside } = this.editor.state;
    this.frame.classList.toggle("unreadable", !sheet);
    if (!sheet) return;
    const [left, { x, y, scale }] = [this.#inside, this.viewport];
    [this.#sheet, this.#inside] = [sheet, inside];
    this.draw();
    if (left === inside) {
      // While the drawing is automatic, typing rearranges it, so it is fitted again.
      if (this.viewport.fitted && !sheet.blocks.some((block) => block.placed)) this.fit();
      else this.viewport.fitted = null;
      return;
    }
    if (left !== null) this.#views.set(left, { x, y, scale });
    const view = this.#views.get(inside);
    if (view) this.viewport.look(view);
    else this.fit();
    const cameFrom = left?.startsWith(inside) ? left.slice(inside.length).split(".").find(Boolean) : undefined;
    this.select(cameFrom && this.blocks.has(cameFrom) ? [cameFrom] : []);
  }

  /** @param {boolean} isDragging */
  draw(isDragging = false) {
    this.blocks = new Map(
      this.#sheet.blocks.map((block) => {
        const at = this.ahead.get(block.key);
        return [block.key, at ? { ...block, position: { ...block.position, at } } : block];
      }),
    );
    const isStill = (/** @type {Route} */ { link }) => !link.ends.some(([key]) => this.ahead.has(key));
    const kept = isDragging && this.#routingTime > FRAME ? this.routes.filter(isStill) : [];
    const start = performance.now();
    this.routes = route(this.blocks, this.#sheet.links, new Map(kept.map((one) => [one.link, one])));
    if (!kept.length) this.#routingTime = performance.now() - start;
    this.#paint();
    colourByRate(this);
    this.frame.classList.toggle("empty", !this.blocks.size);

    const [wanted, count] = [this.wire && identity(this.wire), this.selected.size + +!!this.wire];
    this.wire = (wanted && this.#stretches().find((stretch) => identity(stretch) === wanted)) || null;
    this.selected = new Set([...this.selected].filter((key) => this.blocks.has(key)));
    this.#mark();
    if (count !== this.selected.size + +!!this.wire) this.editor.emit("selection");
  }

  #paint() {
    const earlier = this.#drawn;
    [this.#drawn, this.#elements] = [new Map(), new Map()];
    /** @type {(thing: Block | Route, looks: unknown, make: () => SVGGElement) => SVGGElement} */
    const element = (thing, looks, make) => {
      const key = JSON.stringify(looks);
      const made = earlier.get(key) ?? make();
      this.#drawn.set(key, made);
      this.#elements.set(thing, made);
      return made;
    };
    const ends = Map.groupBy(
      this.#sheet.links.flatMap((link) => link.ends),
      ([key]) => key,
    );
    const blocks = [...this.blocks.values()].map((block) => {
      const wired = (ends.get(block.key) ?? []).map(([, pin]) => pin);
      const made = element(block, [{ ...block, position: 0, placed: 0 }, wired], () =>
        blockElement(block, new Set(wired)),
      );
      const transform = `translate(${block.position.at})`;
      if (made.getAttribute("transform") !== transform) made.setAttribute("transform", transform);
      return made;
    });
    const wires = this.routes.map((one) =>
      element(one, [one.link, one.segments.map(({ points }) => points)], () => wireElement(one)),
    );
    arrange(this.blockLayer, blocks);
    arrange(this.wireLayer, wires);
  }

  #mark() {
    const { problems, state } = this.editor;
    const prefix = state.inside && `${state.inside}.`;
    const here = problems.filter(({ inside }) => inside === state.inside);
    const deeper = problems.flatMap(({ inside }) => (inside?.startsWith(prefix) ? [inside.slice(prefix.length)] : []));
    const wrong = new Set([...here.map(({ block }) => block), ...deeper.map((path) => path.split(".")[0])]);
    const wrongWires = here.flatMap(({ wire }) => (wire ? [wire] : []));
    for (const block of this.blocks.values()) {
      const isLeftLoose = block.pins.some(({ loose }) => loose && wrongWires.some((ends) => ends.includes(loose)));
      const { classList } = this.elementOf(block);
      classList.toggle("selected", this.selected.has(block.key));
      classList.toggle("wrong", (block.role === "block" && wrong.has(block.name)) || isLeftLoose);
    }
    const wrongRoutes = new Set(wrongWires.flatMap((ends) => this.routesOf(ends)));
    for (const one of this.routes) {
      const element = this.elementOf(one);
      element.classList.toggle("selected", one === this.wire?.route);
      element.classList.toggle("wrong", wrongRoutes.has(one));
    }
    this.wireLayer.querySelector(".segment.selected")?.classList.remove("selected");
    if (this.wire) {
      const { route, segment } = this.wire;
      this.elementOf(route).querySelectorAll(".segment")[route.segments.indexOf(segment)].classList.add("selected");
    }
  }

  #stretches() {
    return this.routes.flatMap((route) => route.segments.map((segment) => ({ route, segment })));
  }

  /** @param {Block | Route} thing */
  elementOf(thing) {
    return /** @type {SVGGElement} */ (this.#elements.get(thing));
  }

  /** The routes that draw a wire of the text. @param {string[]} written its ends */
  routesOf(written) {
    return this.routes.filter((one) => draws(one, written));
  }

  /**
   * @param {Iterable<string>} keys
   * @param {Stretch | null} wire
   */
  select(keys, wire = null) {
    this.selected = new Set([...keys].flatMap((key) => (this.blocks.has(key) ? [key] : this.#devicesOf(key))));
    this.wire = wire;
    this.#mark();
    this.editor.emit("selection");
  }

  /** The keys of the two devices as which a leg or a cell is drawn. @param {string} name */
  #devicesOf(name) {
    return [...this.blocks.values()].flatMap((block) =>
      block.role === "block" && block.name === name ? [block.key] : [],
    );
  }

  /** Select a block, and bring it into view. @param {string} key */
  goTo(key) {
    this.select([key]);
    if (this.only) this.viewport.reveal(boundsOf(this.only));
  }

  get selection() {
    return [...this.blocks.values()].filter(({ key }) => this.selected.has(key));
  }

  /** The selected block, if there is just one. */
  get only() {
    const { selection } = this;
    return new Set(selection.map(({ key, name, role }) => (role === "block" ? name : key))).size === 1
      ? selection[0]
      : undefined;
  }

  /** Around all blocks and wires. Null on an empty sheet. */
  get #bounds() {
    const corners = this.routes.flatMap(({ segments }) => segments.flatMap(({ points }) => points));
    /** @type {Box[]} */
    const boxes = [
      ...[...this.blocks.values()].map(boundsOf),
      ...corners.map(([x, y]) => /** @type {Box} */ ([x, y, x, y])),
    ];
    return boxes.length ? around(boxes) : null;
  }

  fit() {
    const bounds = this.#bounds;
    if (bounds) this.viewport.fit(grown(bounds, 20));
    else this.viewport.look({ x: 40, y: 40, scale: 1 });
  }

  /** A drawing that is all in view stays so. @param {() => void} shrink makes the frame smaller */
  keepInView(shrink) {
    const bounds = this.#bounds;
    const wasInView = bounds && this.viewport.shows(bounds);
    shrink();
    if (wasInView && !this.viewport.shows(bounds)) this.fit();
  }

  /**
   * @param {{clientX: number, clientY: number}} event
   * @returns {Hit | null} null outside the sheet
   */
  hit({ clientX, clientY }) {
    const target = document.elementFromPoint(clientX, clientY);
    if (!target || !this.frame.contains(target)) return null;
    const read = (/** @type {string} */ name) => target.closest(`[data-${name}]`)?.getAttribute(`data-${name}`);
    const block = this.blocks.get(read("block") ?? ".");
    if (block)
      return { block, pin: block.pins.find(({ id }) => id === read("pin")), isMore: !!target.closest(".more") };
    const route = this.routes.find((one) => this.elementOf(one).contains(target));
    return route ? { wire: { route, segment: route.segments[Number(read("segment") ?? 0)] } } : {};
  }
}
