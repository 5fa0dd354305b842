// Making elements. Text is always set as text, so a name or a title can never become markup.

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */
/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes a function listens for the event of that name
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...present(children));
  return element;
}

/** @param {Child[]} children */
export function present(children) {
  return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} click
 * @param {Attributes} attributes
 */
export function button(label, click, attributes = {}) {
  return html("button", { type: "button", click, ...attributes }, label);
}

/** @param {string} id of an element of index.html */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Give an element these children, and leave alone those that it has already, so that they keep the focus.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = child.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

/**
 * Do work that changes nothing that is seen once the next frame is out, so that it does not hold that up.
 * @param {() => unknown} work
 */
export function afterFrame(work) {
  if (document.hidden) setTimeout(work);
  else requestAnimationFrame(() => setTimeout(work));
}

/**
 * Follow a pointer from its press until it is let go.
 * @param {(event: PointerEvent) => void} move
 * @param {(event: PointerEvent | null) => void} end is given null if Escape or the browser cancels the drag
 */
export function follow(move, end) {
  const listeners = new AbortController();
  const options = { signal: listeners.signal, capture: true };
  /** @param {PointerEvent | null} event */
  const finish = (event) => {
    listeners.abort();
    end(event);
  };
  /** @param {KeyboardEvent} event */
  const escape = (event) => {
    if (event.key !== "Escape") return;
    event.stopPropagation();
    finish(null);
  };
  addEventListener("pointermove", move, options);
  addEventListener("pointerup", finish, options);
  addEventListener("pointercancel", () => finish(null), options);
  addEventListener("keydown", escape, options);
}

/**
 * Whether the pointer has moved far enough from a press for that to be a drag, and not a click.
 * @param {MouseEvent} press
 * @param {MouseEvent} now
 */
export function hasLeft(press, now) {
  return Math.hypot(now.clientX - press.clientX, now.clientY - press.clientY) > 4;
}

/**
 * Show a floating element at a place in the window, or as near as it fits.
 * @param {HTMLElement} element
 * @param {import("./types").Point} place
 */
export function float(element, [x, y]) {
  if (!element.isConnected) document.body.append(element);
  element.style.left = `${Math.max(4, Math.min(x, innerWidth - element.offsetWidth - 4))}px`;
  element.style.top = `${Math.max(4, Math.min(y, innerHeight - element.offsetHeight - 4))}px`;
}
