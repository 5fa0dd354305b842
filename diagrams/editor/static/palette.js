// The list of block types, to search and to drag from.

import { ask } from "./api.js";
import { byId, follow, hasLeft, html, svg } from "./dom.js";
import { matching } from "./picker.js";
import { blockElement, icon } from "./sheet/art.js";
import { snapped } from "./sheet/geometry.js";
import { Wiring } from "./sheet/wiring.js";
import { adviceOn, OTHER_NAMES } from "./synonyms.js";

/** @import { BlockType, Point } from "./types" */
/** @import { Actions } from "./sheet/actions.js" */

const ROOM_FOR_WIRE = 30; // between a pin and the ground symbol or port that is dropped on it

const GROUPS = {
  electrical: "Circuit",
  converters: "Converters",
  signals: "Signals",
  pv: "PV",
  mppt: "Trackers",
  grid: "Inverters and the grid",
  rated: "Inverters and the grid",
  storage: "Storage and loads",
  thermal: "Heat",
  estimation: "Calibration",
  devices: "Heat",
  firmware: "Your own",
  own: "Your own",
  diagrams: "Subsystems",
  subsystems: "Subsystems",
};
const COMMON =
  `Resistor Inductor Capacitor Diode Switch Ground VoltageSource CurrentSource SineVoltage Transformer Buck Boost
  PWM Leg Constant Step Sine Gain Sum Product Integrator PID Saturation PVArray PerturbObserve Battery`.split(/\s+/);
const FURTHER = [
  { type: "Ground", group: "electrical", summary: "The reference node. Drop it on a pin or a wire, or wire to it." },
  { type: "Port", group: "diagrams", summary: "Makes a pin a port of this sheet, for its use as a subsystem." },
];

/** In the order of their groups, with those of other packages last. @returns {Promise<BlockType[]>} */
export async function blockTypes() {
  const [{ types }, symbols] = await Promise.all([ask("palette"), ask("symbols")]);
  const names = new Map(Object.entries(GROUPS));
  const rank = (/** @type {{group: string}} */ { group }) => [...names.keys(), group].indexOf(group);
  const rarity = (/** @type {{type: string}} */ { type }) => [...COMMON, type].indexOf(type);
  return [...FURTHER, ...types]
    .sort((a, b) => rank(a) - rank(b) || rarity(a) - rarity(b))
    .map((type) => ({
      label: type.type,
      ...type,
      also: [type.group, names.get(type.group), OTHER_NAMES[type.type]].join(" "),
      isCommon: COMMON.includes(type.type),
      group: names.get(type.group) ?? type.group,
      symbol: symbols[type.type] ?? symbols.Subsystem,
    }));
}

/** @param {Actions} actions whose `types` are known */
export function showPalette(actions) {
  const [search, list] = [/** @type {HTMLInputElement} */ (byId("search")), byId("types")];
  const entries = actions.types.map((type) => ({
    label: type.label,
    note: type.summary,
    also: type.also,
    isCommon: type.isCommon,
    type,
    tile: tileFor(type, actions),
  }));
  const groups = [...Map.groupBy(entries, ({ type }) => type.group)].map(([name, members], k) => {
    const tiles = html("div", { class: "tiles" });
    return { members, tiles, element: html("details", { open: k < 3 }, html("summary", {}, name), tiles) };
  });
  const narrow = () => {
    const found = matching(entries, search.value);
    if (!search.value.trim()) {
      for (const { members, tiles } of groups) tiles.replaceChildren(...members.map(({ tile }) => tile));
      list.replaceChildren(...groups.map(({ element }) => element));
    } else {
      const remark = adviceOn(search.value) || (found.length ? "" : "No block matches.");
      list.replaceChildren(html("div", { class: "tiles" }, ...found.map(({ tile }) => tile)));
      if (remark) list.append(html("p", { class: "quiet" }, remark));
    }
  };
  search.addEventListener("input", narrow);
  search.addEventListener(
    "keydown",
    ({ key }) => key === "Enter" && search.value && list.querySelector("button")?.click(),
  );
  narrow();
}

/**
 * @param {BlockType} type
 * @param {Actions} actions
 */
function tileFor(type, actions) {
  const words = type.label.split(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/).flatMap((word) => [word, html("wbr")]);
  const add = () => {
    actions.view.frame.focus();
    actions.add(type, actions.spot);
  };
  return html(
    "button",
    {
      type: "button",
      title: type.summary,
      "data-type": type.label,
      pointerdown: (press) => press.button || drag(type, actions, press, add),
      click: (event) => event.detail || add(), // from the keyboard
    },
    icon(type.symbol),
    html("span", {}, ...words),
  );
}

/**
 * @param {BlockType} type
 * @param {Actions} actions
 * @param {PointerEvent} press
 * @param {() => void} click
 */
function drag(type, actions, press, click) {
  const { view } = actions;
  const ghost = svg("g", { class: "ghost" }, blockElement(type.symbol, new Set()));
  let isDrag = false;
  follow(
    (event) => {
      isDrag ||= hasLeft(press, event);
      ghost.setAttribute("transform", `translate(${snapped(view.viewport.toSheet(event))})`);
      view.overlay.replaceChildren(...(view.hit(event) ? [ghost] : []));
    },
    async (event) => {
      const hit = event && view.hit(event);
      if (event && !isDrag) click();
      if (event && hit) {
        const { role } = type.symbol;
        const end = role === "block" ? "" : Wiring.endAt(hit, role === "port");
        const [x, y] = snapped(view.viewport.toSheet(event));
        const [dx, dy] = !end
          ? [0, 0]
          : role === "ground"
            ? [0, 1]
            : (hit.pin?.facing ?? [0, -1]).map((way) => 2 * way);
        view.frame.focus();
        await actions.add(type, /** @type {Point} */ ([x + dx * ROOM_FOR_WIRE, y + dy * ROOM_FOR_WIRE]), end);
      }
      ghost.remove();
    },
  );
}
