// The YAML beside the sheet: a plain text area, over a copy of the lines in view with colours and marks.

import { afterFrame, arrange, button, byId, html } from "./dom.js";
import { covers, draws } from "./sheet/view.js";

/** @import { File, Problem } from "./types" */
/** @import { SheetView } from "./sheet/view.js" */

const LINE_HEIGHT = 18; // px, as in editor.css
const BEYOND_VIEW = 15; // lines that are drawn above and below those in view
const TOKEN =
  /(?<comment>(?<!\S)#.*)|(?<quoted>(?<!\w)(?:"[^"]*"|'[^']*'))|(?<parameter>\$(?:\w+|\{\w+\}|\([^)]*\)))|(?<key>[\p{L}_][\p{L}\w.]*(?=:(?:\s|$)))|(?<joint>(?<=\s)(?:->|--|=>)(?=\s))/gu;

/**
 * @param {string} line
 * @param {Problem[]} problems on it
 */
function lineElement(line, problems) {
  const element = html("div", { class: problems.length ? "wrong" : null });
  let done = 0;
  for (const { 0: token, index, groups = {} } of line.matchAll(TOKEN)) {
    element.append(
      line.slice(done, index),
      html("span", { class: Object.keys(groups).find((kind) => groups[kind]) }, token),
    );
    done = index + token.length;
  }
  element.append(line.slice(done));
  for (const { column, length } of problems) {
    const start = length ? (column ?? 0) : line.search(/\S|$/);
    element.append(html("u", { style: `left: ${start}ch; width: ${length || line.length - start || 1}ch` }));
  }
  return element;
}

/** How many items two sequences share at their start, and how many more at their end. @type {(a: ArrayLike<string>, b: ArrayLike<string>) => number[]} */
function shared(a, b) {
  const most = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < most && a[head] === b[head]) head++;
  while (head + tail < most && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return [head, tail];
}

export class TextPane {
  area = /** @type {HTMLTextAreaElement} */ (byId("yaml"));
  lines = byId("lines");
  scroller = byId("scroller");
  #name = "";
  /** @type {import("./types").State | null} */ #last = null;
  /** @type {Map<string, HTMLElement[]>} the lines that are drawn, by their text and marks */ #drawn = new Map();
  #seen = { top: 0, height: 0 }; // kept here, since to ask the browser would make it lay the page out

  /** @param {SheetView} view */
  constructor(view) {
    this.view = view;
    this.editor = view.editor;
    this.editor.on("state", () => this.#followFiles());
    this.editor.on("state typing problems", () => this.#show());
    this.editor.on("selection", () => this.#followSheet());
    this.area.addEventListener("input", () => this.editor.type(this.#file.name, this.area.value));
    this.area.addEventListener("focus", () => this.#fillArea());
    this.area.addEventListener("keydown", (event) => this.#indent(event));
    for (const type of ["click", "keyup"]) this.area.addEventListener(type, () => this.#followCaret());
    this.scroller.addEventListener("scroll", () => this.#followScroller());
    new ResizeObserver(() => this.#followScroller()).observe(this.scroller);
  }

  get #file() {
    const { files } = this.editor.state;
    return files.find(({ name }) => name === this.#name) ?? files[0];
  }

  get #text() {
    return this.editor.typing.files.get(this.#file.name)?.text ?? this.#file.text;
  }

  /** Its letters are not seen, and the browser lays all of them out again. So this can wait until it has the focus. */
  #fillArea() {
    const [{ area }, text] = [this, this.#text];
    if (text === area.value) return;
    const [head, tail] = shared(area.value, text);
    area.setRangeText(text.slice(head, text.length - tail), head, area.value.length - tail);
  }

  /** Turn to the file that an edit has changed, or that holds the sheet that has been opened. */
  #followFiles() {
    const [{ state }, last] = [this.editor, this.#last];
    this.#last = state;
    if (!last || document.activeElement === this.area) return;
    const changed = state.files.filter(({ name, text }) =>
      last.files.some((old) => old.name === name && old.text !== text),
    );
    const wanted = state.inside === last.inside ? changed : state.files.filter(({ spans }) => spans?.length);
    if (!wanted.length || wanted.includes(this.#file)) return;
    this.#open(wanted[0].name);
    this.#scrollTo((this.#lit[0] ?? wanted[0].spans?.[0])?.first ?? 1);
  }

  #show() {
    const [{ area, editor }, file] = [this, this.#file];
    if (document.activeElement === area) this.#fillArea();
    else afterFrame(() => this.#fillArea());
    area.readOnly = !file.writable;
    const tabs = editor.state.files.map(({ name, unsaved, writable }) =>
      button(`${name}${unsaved ? " •" : ""}`, () => this.#open(name), {
        role: "tab",
        "aria-selected": `${name === file.name}`,
        title: writable ? name : `${name} cannot be changed from here`,
      }),
    );
    const bar = byId("files");
    arrange(
      bar,
      tabs.map((tab) => [...bar.children].find((old) => old.isEqualNode(tab)) ?? tab),
    );
    this.#drawLines();
  }

  #followScroller() {
    this.#seen = { top: this.scroller.scrollTop, height: this.scroller.clientHeight };
    this.#drawLines();
  }

  #drawLines() {
    const [texts, lit, earlier] = [this.#text.split("\n"), this.#lit, this.#drawn];
    const count = Math.ceil(this.#seen.height / LINE_HEIGHT) + 2 * BEYOND_VIEW;
    const above = Math.max(0, Math.min(Math.floor(this.#seen.top / LINE_HEIGHT) - BEYOND_VIEW, texts.length - count));
    const problems = this.editor.problems.filter(({ file }) => file === this.#file.name);
    this.#drawn = new Map();
    const rows = texts.slice(above, above + count).map((text, k) => {
      const number = above + k + 1;
      const marks = problems.filter(({ line }) => line === number);
      const looks = `${text}\n${marks.map(({ column, length }) => [column, length])}`;
      const row = earlier.get(looks)?.shift() ?? lineElement(text, marks);
      this.#drawn.set(looks, [...(this.#drawn.get(looks) ?? []), row]);
      row.classList.toggle(
        "selected",
        lit.some(({ first, last }) => first <= number && number <= last),
      );
      return row;
    });
    arrange(this.lines, rows);
    const [numbers, longest] = [byId("numbers"), texts.reduce((most, text) => Math.max(most, text.length), 0)];
    const numbering = rows.map((_, k) => above + k + 1).join("\n");
    if (numbers.textContent !== numbering) numbers.textContent = numbering;
    numbers.style.paddingTop = this.lines.style.paddingTop = `${above * LINE_HEIGHT}px`;
    this.lines.style.height = `${texts.length * LINE_HEIGHT}px`;
    this.lines.style.minWidth = `calc(${longest}ch + 40px)`;
  }

  /** @param {string} name */
  #open(name) {
    this.#name = name;
    this.#show();
  }

  /** The lines of a file that hold what is selected. @param {File} file */
  #selectedIn({ spans = [] }) {
    const { selection, wire: stretch } = this.view;
    const names = new Set(selection.flatMap(({ role, name }) => (role === "block" ? [name] : [])));
    return spans.filter(({ block, wire }) =>
      wire ? stretch && draws(stretch.route, wire) : names.has(/** @type {string} */ (block)),
    );
  }

  get #lit() {
    return this.#selectedIn(this.#file);
  }

  #followSheet() {
    if (document.activeElement === this.area) return this.#drawLines();
    const holder = [this.#file, ...this.editor.state.files].find((file) => this.#selectedIn(file).length);
    if (holder && holder !== this.#file) this.#open(holder.name);
    this.#drawLines();
    this.#scrollTo(this.#lit[0]?.first);
  }

  #followCaret() {
    const line = this.area.value.slice(0, this.area.selectionStart).split("\n").length;
    const { block, wire } = this.#file.spans?.find(({ first, last }) => first <= line && line <= last) ?? {};
    const [route] = wire ? this.view.routesOf(wire) : [];
    if (route) {
      const segment = route.segments.find(({ beyond }) =>
        beyond.some(({ pin }) => wire?.some((end) => covers(end, pin.path))),
      );
      this.view.select([], { route, segment: segment ?? route.segments[0] });
    } else if (block && this.view.only?.name !== block) this.view.goTo(block);
  }

  /** @param {number | undefined} line */
  #scrollTo(line) {
    if (line === undefined) return;
    const [{ top, height }, wanted] = [this.#seen, (line - 1) * LINE_HEIGHT];
    if (wanted >= top && wanted <= top + height - 40) return;
    this.scroller.scrollTo(0, wanted - height / 3);
    this.#followScroller();
  }

  /** Put the caret at a mistake. @param {Problem} problem */
  goTo({ file, line, column, length }) {
    if (!file || !line) return;
    this.#open(file);
    this.#fillArea();
    const start = this.area.value
      .split("\n")
      .slice(0, line - 1)
      .reduce((sum, text) => sum + text.length + 1, column ?? 0);
    this.area.setSelectionRange(start, start + (length ?? 0));
    this.area.focus({ preventScroll: true });
    this.#scrollTo(line);
  }

  /** Tab indents, and a new line starts as far in as the last. Escape leaves the text. @param {KeyboardEvent} event */
  #indent(event) {
    if (!["Tab", "Enter"].includes(event.key) || event.ctrlKey || event.metaKey || event.shiftKey || this.area.readOnly)
      return;
    const { value, selectionStart, selectionEnd } = this.area;
    if (event.key === "Tab" && selectionStart !== selectionEnd) return;
    const line = value.slice(0, selectionStart).split("\n").at(-1) ?? "";
    event.preventDefault();
    // Unlike setRangeText, this keeps the caret in view, and can be undone while the server is gone.
    document.execCommand("insertText", false, event.key === "Tab" ? "  " : `\n${line.slice(0, line.search(/\S|$/))}`);
  }
}
