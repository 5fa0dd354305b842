// Which part of the sheet is in view, and how large.

import { middleOf } from "./geometry.js";

/** @import { Box, Point } from "../types" */

const [LEAST_SCALE, MOST_SCALE, MOST_FITTED] = [0.1, 4, 1.3];
const PADDING = 44; // px around what is fitted
const DOT_PITCH = 20;

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  /** @type {Box | null} what was fitted, until the user looks elsewhere or changes the sheet */
  fitted = null;

  /**
   * @param {HTMLElement} frame
   * @param {SVGGElement} content
   */
  constructor(frame, content) {
    this.frame = frame;
    this.content = content;
    new ResizeObserver(() => this.fitted && this.fit(this.fitted)).observe(frame);
  }

  /** @type {(event: {clientX: number, clientY: number}) => Point} */
  toSheet({ clientX, clientY }) {
    const { left, top } = this.frame.getBoundingClientRect();
    return [(clientX - left - this.x) / this.scale, (clientY - top - this.y) / this.scale];
  }

  /** @type {(point: Point) => Point} */
  toWindow([x, y]) {
    const { left, top } = this.frame.getBoundingClientRect();
    return [left + this.x + x * this.scale, top + this.y + y * this.scale];
  }

  /** @returns {Box} */
  get seen() {
    const { x, y, scale, frame } = this;
    return [-x / scale, -y / scale, (frame.clientWidth - x) / scale, (frame.clientHeight - y) / scale];
  }

  /** @param {Box} box */
  shows(box) {
    const { seen } = this;
    return [0, 1].every((k) => seen[k] <= box[k] && box[k + 2] <= seen[k + 2]);
  }

  /** @type {(dx: number, dy: number) => void} in pixels of the window */
  pan(dx, dy) {
    this.look({ x: this.x + dx, y: this.y + dy, scale: this.scale });
  }

  /**
   * @param {number} factor
   * @param {Point} fixed the place on the sheet that stays where it is
   */
  zoom(factor, fixed = middleOf(this.seen)) {
    const scale = Math.max(LEAST_SCALE, Math.min(this.scale * factor, MOST_SCALE));
    this.look({ x: this.x + fixed[0] * (this.scale - scale), y: this.y + fixed[1] * (this.scale - scale), scale });
  }

  /** @param {Box} box */
  fit(box) {
    const { clientWidth, clientHeight } = this.frame;
    const room = Math.min(
      (clientWidth - PADDING) / (box[2] - box[0]),
      (clientHeight - 2 * PADDING) / (box[3] - box[1]),
    );
    const [scale, [x, y]] = [Math.max(LEAST_SCALE, Math.min(room, MOST_FITTED)), middleOf(box)];
    this.look({ x: Math.round(clientWidth / 2 - x * scale), y: Math.round(clientHeight / 2 - y * scale), scale });
    this.fitted = box;
  }

  /** Bring a box into view, if it is not. @param {Box} box */
  reveal(box) {
    const { seen, scale } = this;
    const [dx, dy] = [0, 1].map((k) => Math.max(0, seen[k] - box[k]) || Math.min(0, seen[k + 2] - box[k + 2]));
    if (dx || dy) this.pan(dx * scale + Math.sign(dx) * PADDING, dy * scale + Math.sign(dy) * PADDING);
  }

  /** @param {{x: number, y: number, scale: number}} view */
  look({ x, y, scale }) {
    Object.assign(this, { x, y, scale, fitted: null });
    this.content.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    const pitch = DOT_PITCH * scale * (scale < 0.5 ? 5 : 1);
    this.frame.style.backgroundSize = `${pitch}px ${pitch}px`;
    this.frame.style.backgroundPosition = `${x - pitch / 2}px ${y - pitch / 2}px`;
  }
}
