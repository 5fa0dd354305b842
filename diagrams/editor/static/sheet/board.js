// The grid that wires run on, and an A* search over it. Wires cross only squarely, and never share a track.

import { around, boundsOf, GRID, grown, moved } from "./geometry.js";

/** @import { Block, Box, Point } from "../types" */

// Costs, against 10 for one step. They are those of the automatic drawing, but that a block in the way is only dear:
// the user may have put it on top of a pin.
const [STEP, BEND, NEAR_BLOCK, NEAR_WIRE, CROSSING, THROUGH_TEXT, THROUGH_BLOCK] = [10, 35, 6, 2, 60, 90, 250];
// The search counts each step that is left as a little more than it costs, and those beyond the nearest as much more.
// A long wire then puts up with a crossing, where it would else try every way round.
const [HASTE, NEAREST, FAR_HASTE] = [1, 40, 4];
const EDGE = 255;
const DONE = -1; // in place of the cost of a state that has been searched
const MARGIN = 100;
const MOST_CELLS = 4_000_000;
const EFFORT = { wire: 150_000, sheet: 2_000_000 }; // states searched, after which wires are drawn straight

/** Cells are numbered row by row. `tracks[axis][cell]` is the number of the link that runs level or upright there. */
export class Board {
  #effort = EFFORT.sheet;
  #search = 0;

  /** @param {Block[]} blocks at least one */
  constructor(blocks) {
    const box = grown(around(blocks.map(boundsOf)), MARGIN);
    this.left = Math.floor(box[0] / GRID) * GRID;
    this.top = Math.floor(box[1] / GRID) * GRID;
    this.width = Math.ceil((box[2] - this.left) / GRID) + 1;
    const cells = this.width * (Math.ceil((box[3] - this.top) / GRID) + 1);
    const size = cells <= MOST_CELLS ? cells : 0;
    this.toll = new Uint8Array(size).fill(EDGE);
    this.tracks = [new Int32Array(size), new Int32Array(size)];
    this.cameFrom = new Int32Array(2 * size);
    this.costs = new Int32Array(2 * size);
    this.seenIn = new Int32Array(2 * size); // the search that those two belong to
    if (!size) return;
    const solids = blocks.map((block) => block.solids.map((solid) => moved(solid, block.position.at)));
    this.#fill(grown(box, -2 * GRID), 0);
    const all = solids.flat();
    for (const solid of all) this.#fill(grown(solid, 13), NEAR_BLOCK);
    for (const solid of all) this.#fill(grown(solid, 3), THROUGH_TEXT);
    for (const [body] of solids) this.#fill(grown(body, 3), THROUGH_BLOCK);
  }

  /**
   * @param {Box} box
   * @param {number} toll
   */
  #fill([left, top, right, bottom], toll) {
    const first = Math.ceil(left / GRID);
    for (let y = Math.ceil(top / GRID) * GRID; y <= bottom; y += GRID) {
      const start = this.cell([first * GRID, y]);
      this.toll.fill(toll, start, start + Math.floor(right / GRID) - first + 1);
    }
  }

  /** @param {Point} point */
  cell([x, y]) {
    return Math.round((y - this.top) / GRID) * this.width + Math.round((x - this.left) / GRID);
  }

  /** @type {(cell: number) => Point} */
  point(cell) {
    return [this.left + (cell % this.width) * GRID, this.top + Math.floor(cell / this.width) * GRID];
  }

  /** @type {(one: number, other: number) => number} */
  distance(one, other) {
    const { width } = this;
    return Math.abs((one % width) - (other % width)) + Math.abs(Math.floor(one / width) - Math.floor(other / width));
  }

  /** @param {number} cell */
  isInBlock(cell) {
    return this.toll[cell] >= THROUGH_BLOCK;
  }

  /**
   * @param {number[]} cells side by side
   * @param {number} link
   */
  lay(cells, link) {
    for (let k = 1; k < cells.length; k++) {
      const track = this.tracks[Math.abs(cells[k] - cells[k - 1]) > 1 ? 1 : 0];
      track[cells[k]] = track[cells[k - 1]] = link;
    }
  }

  /**
   * Keep other wires from crossing an arrowhead, or from blocking the way out of a pin.
   * @param {number[]} lead the cells from a pin to its tip
   * @param {number} link
   */
  reserve(lead, link) {
    this.lay(lead, link);
    for (const cell of [lead[1], lead[lead.length - 1]]) this.tracks[0][cell] = this.tracks[1][cell] = link;
    this.toll[lead[lead.length - 1]] = 0;
  }

  /**
   * The cheapest way from the tip of a lead to a tree. A state is twice a cell, plus the axis that it was entered along.
   * @param {number[]} lead
   * @param {number} link
   * @param {Set<number>} tree
   * @param {number} aim the nearest cell of the tree
   * @returns {number[] | null} from the tip
   */
  search(lead, link, tree, aim) {
    const { toll, tracks, width, cameFrom, costs, seenIn } = this;
    const [search, queue] = [++this.#search, new Queue()];
    const [aimColumn, aimRow, behind] = [aim % width, Math.floor(aim / width), lead[lead.length - 2]];
    const least = Math.max(0, this.#effort - EFFORT.wire);
    const start = 2 * lead[lead.length - 1] + (Math.abs(lead[1] - lead[0]) > 1 ? 1 : 0);
    [seenIn[start], costs[start], cameFrom[start]] = [search, 0, -1];
    if (toll.length) queue.push(0, 0, start);
    while (queue.size && this.#effort > least) {
      const state = queue.pop();
      const cost = costs[state];
      if (cost === DONE) continue;
      costs[state] = DONE;
      this.#effort--;
      const cell = state >> 1;
      const entered = state & 1;
      const isCrossing = tracks[1 - entered][cell] !== 0 && tracks[1 - entered][cell] !== link;
      if (tree.has(cell) && (!isCrossing || state === start)) return this.#wayTo(state);
      for (let way = 0; way < 4; way++) {
        const axis = way & 1;
        const step = cell + (axis ? width : 1) * (way < 2 ? 1 : -1);
        const along = tracks[axis];
        if ((isCrossing && axis !== entered) || toll[step] === EDGE || step === behind) continue;
        if (along[step] && along[step] !== link) continue;
        const across = tracks[1 - axis][step];
        if (along[step] && !across && !tree.has(step)) continue;
        const aside = axis ? 1 : width;
        let total = cost + STEP + toll[step] + (axis === entered ? 0 : BEND);
        if (across && across !== link) total += CROSSING;
        if (along[step + aside] || along[step - aside]) total += NEAR_WIRE;
        const next = 2 * step + axis;
        if (seenIn[next] === search && costs[next] <= total) continue;
        seenIn[next] = search;
        costs[next] = total;
        cameFrom[next] = state;
        const rows = Math.abs(Math.floor(step / width) - aimRow);
        const columns = Math.abs((step % width) - aimColumn);
        const haste = HASTE * (rows + columns) + FAR_HASTE * Math.max(0, rows + columns - NEAREST);
        const ahead = STEP * (rows + columns) + haste + ((axis ? columns : rows) ? BEND : 0);
        queue.push(total + ahead, total, next);
      }
    }
    return null;
  }

  /** @param {number} state */
  #wayTo(state) {
    const cells = [];
    for (; state >= 0; state = this.cameFrom[state]) cells.push(state >> 1);
    return cells.reverse();
  }
}

/** A binary heap. Among equal estimates, the way that has come furthest goes first. */
class Queue {
  size = 0;
  /** @type {number[]} */ #ranks = [];
  /** @type {number[]} */ #states = [];

  /** @type {(estimate: number, cost: number, state: number) => void} */
  push(estimate, cost, state) {
    const rank = estimate * 1e6 - cost;
    let k = this.size++;
    for (; k && this.#ranks[(k - 1) >> 1] > rank; k = (k - 1) >> 1) this.#move((k - 1) >> 1, k);
    this.#ranks[k] = rank;
    this.#states[k] = state;
  }

  pop() {
    const ranks = this.#ranks;
    const first = this.#states[0];
    const last = --this.size;
    let k = 0;
    for (let child = 1; child < last; k = child, child = 2 * k + 1) {
      if (child + 1 < last && ranks[child + 1] < ranks[child]) child++;
      if (ranks[child] >= ranks[last]) break;
      this.#move(child, k);
    }
    this.#move(last, k);
    return first;
  }

  /** @type {(from: number, to: number) => void} */
  #move(from, to) {
    this.#ranks[to] = this.#ranks[from];
    this.#states[to] = this.#states[from];
  }
}
