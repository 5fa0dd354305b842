// Each link as a tree of right-angled wires. The same sheet always gives the same wires.

import { Board } from "./board.js";
import { elbow, GRID, placeOf } from "./geometry.js";

/** @import { Block, Link, Pin, Point } from "../types" */

/** @typedef {{block: Block, pin: Pin}} End */
/**
 * @typedef {object} Segment from a pin or a junction to the next
 * @property {Point[]} points
 * @property {End[]} beyond the ends that it joins to the link's root
 * @property {boolean} [isUnrouted] no way was found, so it may lie over other things
 */
/** @typedef {{link: Link, ends: End[], segments: Segment[], junctions: Point[]}} Route */

/**
 * @param {Map<string, Block>} blocks
 * @param {Link[]} links
 * @param {Map<Link, Route>} kept routes that stay as they are
 * @returns {Route[]}
 */
export function route(blocks, links, kept = new Map()) {
  if (!links.length) return [];
  const board = new Board([...blocks.values()]);
  const trees = links.map((link, k) => new Tree(board, link, k + 1, endsOf(link, blocks)));
  const wired = new Set(trees.flatMap((tree) => tree.ends.map((end) => end.pin)));
  for (const block of blocks.values()) {
    // A wire over a free pin would seem to be joined to it.
    for (const pin of block.pins) if (!wired.has(pin)) board.reserve(leadOf(board, { block, pin }, GRID), -1);
  }
  for (const tree of trees) for (const lead of tree.leads.values()) board.reserve(lead, tree.number);
  for (const { link, number } of trees) {
    for (const { points } of kept.get(link)?.segments ?? []) board.lay(cellsAlong(board, points), number);
  }
  const shortRailsFirst = trees.toSorted((a, b) => +b.isCircuit - +a.isCircuit || a.extent - b.extent);
  const routes = new Map(shortRailsFirst.map((tree) => [tree, kept.get(tree.link) ?? tree.grow()]));
  return trees.map((tree) => /** @type {Route} */ (routes.get(tree)));
}

/** @type {(link: Link, blocks: Map<string, Block>) => End[]} */
function endsOf(link, blocks) {
  return link.ends.flatMap(([key, name]) => {
    const block = blocks.get(key);
    const pin = block?.pins.find((pin) => pin.id === name);
    return block && pin ? [{ block, pin }] : [];
  });
}

/** The cells from a pin to its tip. A lead that would run into another block stops short of it. */
function leadOf(/** @type {Board} */ board, /** @type {End} */ { block, pin }, length = pin.lead) {
  const lead = cellsAlong(board, [placeOf(block, pin), placeOf(block, pin, length)]);
  const blocked = lead.findIndex((cell, k) => k > 1 && board.isInBlock(cell));
  return blocked < 0 ? lead : lead.slice(0, blocked);
}

/** @type {(board: Board, corners: Point[]) => number[]} */
function cellsAlong(board, corners) {
  const cells = [board.cell(corners[0])];
  for (let k = 1; k < corners.length; k++) {
    const [dx, dy] = [0, 1].map((axis) => Math.round((corners[k][axis] - corners[k - 1][axis]) / GRID));
    const stride = Math.sign(dx) + Math.sign(dy) * board.width;
    for (let left = Math.abs(dx + dy); left > 0; left--) cells.push(cells[cells.length - 1] + stride);
  }
  return cells;
}

class Tree {
  /** @type {Map<number, number[]>} the cells that each is joined to */
  #joints = new Map();

  /**
   * @param {Board} board
   * @param {Link} link
   * @param {number} number
   * @param {End[]} ends
   */
  constructor(board, link, number, ends) {
    this.board = board;
    this.link = link;
    this.number = number;
    this.ends = ends;
    this.isCircuit = link.kind === "electrical";
    this.leads = new Map(ends.map((end) => [end, leadOf(board, end)]));
    const [xs, ys] = [0, 1].map((axis) => ends.map(({ block, pin }) => placeOf(block, pin)[axis]));
    this.extent = 4 * (Math.max(...ys) - Math.min(...ys)) + Math.max(...xs) - Math.min(...xs);
  }

  /** @param {End} end */
  #lead(end) {
    return /** @type {number[]} */ (this.leads.get(end));
  }

  /** @param {End} end */
  #tip(end) {
    return /** @type {number} */ (this.#lead(end).at(-1));
  }

  /** The two ends that are joined first. A circuit starts with its rail, which the other pins then drop onto. */
  #trunk() {
    const pins = this.ends.filter(({ block }) => block.role !== "ground");
    if (!this.isCircuit || pins.length < 3) return [this.isCircuit ? (pins[0] ?? this.ends[0]) : this.ends[0]];
    const level = pins.filter(({ pin }) => pin.facing[0]);
    /** @type {(among: End[], from: End) => End} */
    const furthest = (among, from) => {
      const away = (/** @type {End} */ end) => this.board.distance(this.#tip(end), this.#tip(from));
      return among.reduce((best, end) => (away(end) > away(best) ? end : best));
    };
    const first = furthest(level.length ? level : pins, pins[0]);
    return [
      first,
      furthest(
        pins.filter((end) => end !== first),
        first,
      ),
    ];
  }

  /** @returns {Route} */
  grow() {
    const { board, link, ends } = this;
    if (ends.length < 2) return { link, ends, segments: [], junctions: [] };
    const [root, second] = this.#trunk();
    const tree = new Set(this.#lead(root).slice(1));
    const waiting = new Map(ends.filter((end) => end !== root).map((end) => [end, { away: Infinity, aim: 0 }]));
    /** @type {Segment[]} */
    const unrouted = [];
    this.#join(this.#lead(root));
    for (let added = [...tree], end = second; waiting.size; end = /** @type {any} */ (null)) {
      for (const [other, nearest] of waiting) {
        const tip = this.#tip(other);
        for (const aim of added) {
          const away = board.distance(aim, tip);
          if (away < nearest.away) [nearest.away, nearest.aim] = [away, aim];
        }
      }
      end ??= [...waiting].reduce((best, entry) => (entry[1].away < best[1].away ? entry : best))[0];
      const [lead, aim] = [this.#lead(end), waiting.get(end)?.aim ?? 0];
      waiting.delete(end);
      const met = lead.findIndex((cell) => this.#joints.has(cell));
      const way = met < 0 ? board.search(lead, this.number, tree, aim) : [];
      if (way) this.#join(met < 0 ? [...lead, ...way.slice(1)] : lead.slice(0, met + 1));
      else {
        const points = [
          board.point(lead[0]),
          ...elbow(board.point(this.#tip(end)), board.point(aim), !end.pin.facing[0]),
        ];
        unrouted.push({ points, beyond: [end], isUnrouted: true });
      }
      added = way ?? [];
      board.lay(added, this.number);
      for (const cell of added) tree.add(cell);
    }
    /** @type {Point[]} */
    const junctions = [];
    this.#joints.forEach((next, cell) => next.length > 2 && junctions.push(board.point(cell)));
    return { link, ends, segments: [...this.#segmentsFrom(this.#lead(root)[0]), ...unrouted], junctions };
  }

  /** @param {number[]} cells */
  #join(cells) {
    cells.forEach((cell, k) => {
      const next = this.#joints.get(cell) ?? [];
      if (k > 0 && !next.includes(cells[k - 1])) next.push(cells[k - 1]);
      if (k + 1 < cells.length && !next.includes(cells[k + 1])) next.push(cells[k + 1]);
      this.#joints.set(cell, next);
    });
  }

  /** @param {number} root */
  #segmentsFrom(root) {
    /** @type {Segment[]} */
    const segments = [];
    const seen = new Set([root]);
    const pinsAt = Map.groupBy(this.ends, (end) => this.#lead(end)[0]);
    const onward = (/** @type {number} */ cell) => (this.#joints.get(cell) ?? []).filter((next) => !seen.has(next));
    /** @type {(from: number, first: number) => End[]} */
    const walk = (from, first) => {
      const cells = [from];
      let next = seen.has(first) ? [] : [first];
      while (next.length === 1 && (cells.length === 1 || !pinsAt.has(cells[cells.length - 1]))) {
        seen.add(next[0]);
        cells.push(next[0]);
        next = onward(next[0]);
      }
      if (cells.length === 1) return [];
      const last = cells[cells.length - 1];
      const beyond = [...(pinsAt.get(last) ?? []), ...next.flatMap((cell) => walk(last, cell))];
      const corners = cells.filter((cell, k) => cell - cells[k - 1] !== cells[k + 1] - cell);
      if (beyond.length) segments.push({ points: corners.map((cell) => this.board.point(cell)), beyond });
      return beyond;
    };
    for (const cell of onward(root)) walk(root, cell);
    return segments;
  }
}
