// A list to choose from by mouse or keyboard, which typing narrows down.

import { float, html } from "./dom.js";

/** @import { Point } from "./types" */

/**
 * @template T
 * @typedef {{label: string, value: T, note?: string, also?: string, isCommon?: boolean, keys?: string, icon?: () => Element}} Choice
 */

const MOST_SHOWN = 60;

/**
 * Those whose label, note or other names hold every word, the best first: the very name, its start, a part of it,
 * another name. Among equals, the common ones come first.
 * @template {{label: string, note?: string, also?: string, isCommon?: boolean}} C
 * @param {C[]} choices
 * @param {string} query
 */
export function matching(choices, query) {
  const words = query.toLowerCase().split(/[\s-]+/).filter(Boolean);
  if (!words.length) return choices;
  const whole = words.join("");
  const ranked = choices.map((choice) => {
    const label = choice.label.toLowerCase();
    const all = `${label} ${choice.note ?? ""} ${choice.also ?? ""}`.toLowerCase();
    const tests = [label === whole, label.startsWith(whole), words.every((word) => label.includes(word))];
    const isOtherName = ` ${choice.also ?? ""} `.includes(` ${words.join(" ")} `);
    const rank = [...tests, isOtherName, words.every((word) => all.includes(word))].indexOf(true);
    return { choice, rank, rarity: choice.isCommon ? 0 : 1 };
  });
  return ranked
    .filter(({ rank }) => rank >= 0)
    .sort((a, b) => a.rank - b.rank || a.rarity - b.rarity || (a.rank < 3 ? a.choice.label.length - b.choice.label.length : 0))
    .map(({ choice }) => choice);
}

/**
 * Resolves to null if the user leaves it.
 * @template T
 * @param {string} prompt
 * @param {Choice<T>[] | ((query: string) => Promise<Choice<T>[]>)} source
 * @param {Point} at in the window
 * @param {string} typed so far
 * @param {(query: string) => string} adviceOn
 * @returns {Promise<T | null>}
 */
export function pick(prompt, source, at, typed = "", adviceOn = () => "") {
  const before = /** @type {HTMLElement | null} */ (document.activeElement);
  const input = html("input", { placeholder: prompt, "aria-label": prompt, spellcheck: "false", role: "combobox" });
  const list = html("ul", { role: "listbox", pointerdown: (event) => event.preventDefault() });
  const box = html("div", { class: "picker" }, input, list);
  /** @type {Choice<T>[]} */
  let shown = [];
  let current = 0;
  let narrowed = Promise.resolve(); // Enter waits for the list of all that has been typed

  return new Promise((resolve) => {
    /** @param {Choice<T>} [choice] */
    const close = (choice) => {
      input.onblur = null;
      if (document.activeElement === input) before?.focus({ preventScroll: true });
      box.remove();
      resolve(choice ? choice.value : null);
    };
    /** @param {number} index */
    const point = (index) => {
      current = Math.max(0, Math.min(index, shown.length - 1));
      [...list.children].forEach((row, k) => row.setAttribute("aria-selected", `${k === current}`));
      list.children[current]?.scrollIntoView({ block: "nearest" });
    };
    /** @type {(choice: Choice<T>, index: number) => HTMLElement} */
    const row = (choice, index) =>
      html(
        "li",
        { role: "option", click: () => close(choice), pointermove: () => index === current || point(index) },
        choice.icon?.(),
        html("span", {}, html("b", {}, choice.label), choice.note && html("small", {}, choice.note)),
        choice.keys && html("kbd", {}, choice.keys),
      );
    const narrow = async () => {
      const query = input.value;
      const found = Array.isArray(source) ? matching(source, query) : await source(query);
      if (query !== input.value || !box.isConnected) return;
      shown = found.slice(0, MOST_SHOWN);
      const remark = adviceOn(query) || (shown.length ? "" : "Nothing matches.");
      list.replaceChildren(...shown.map(row), ...(remark ? [html("li", { class: "quiet" }, remark)] : []));
      point(0);
      float(box, at);
    };

    input.value = typed;
    input.oninput = () => (narrowed = narrow());
    input.onblur = () => close();
    input.onkeydown = (event) => {
      event.stopPropagation();
      if (event.key === "Escape") close();
      else if (event.key === "Enter") narrowed.then(() => box.isConnected && shown.length && close(shown[current]));
      else if (event.key === "ArrowDown" || event.key === "ArrowUp")
        point(current + (event.key === "ArrowUp" ? -1 : 1));
      else return;
      event.preventDefault();
    };
    float(box, at);
    input.focus();
    narrowed = narrow();
  });
}

/**
 * Ask for a name. It stays open, with the cause, for as long as `use` throws.
 * @param {string} prompt
 * @param {string} name
 * @param {Point} at in the window
 * @param {(name: string) => Promise<unknown>} use
 */
export function askName(prompt, name, at, use) {
  const before = /** @type {HTMLElement | null} */ (document.activeElement);
  const input = html("input", { placeholder: prompt, "aria-label": prompt, spellcheck: "false", value: name });
  const cause = html("p", { class: "cause", role: "alert" });
  const box = html("div", { class: "picker" }, input, cause);
  const close = () => {
    input.onblur = null;
    if (document.activeElement === input) before?.focus({ preventScroll: true });
    box.remove();
  };
  input.onblur = close;
  input.onkeydown = (event) => {
    event.stopPropagation();
    if (event.key === "Escape") close();
    if (event.key === "Enter") use(input.value.trim()).then(close, (error) => (cause.textContent = error.message));
  };
  float(box, at);
  input.focus();
  input.select();
}
