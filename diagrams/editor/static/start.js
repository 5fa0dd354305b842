// The start page: an empty sheet, an example or a file.

import { ask } from "./api.js";
import { byId, html } from "./dom.js";
import { matching } from "./picker.js";

/** @import { Editor } from "./editor.js" */

/** @typedef {{name: string, title: string, group: string}} Example */

/** @param {Editor} editor */
export async function showStart(editor) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("start"));
  const [name, search] = ["new-name", "start-search"].map((id) => /** @type {HTMLInputElement} */ (byId(id)));
  /** @param {() => Promise<{file: string}>} request */
  const open = async (request) => {
    try {
      await editor.settled();
      location.search = `${new URLSearchParams({ file: (await request()).file })}`;
    } catch (error) {
      byId("start-cause").textContent = /** @type {Error} */ (error).message;
    }
  };
  const { files, sheet } = editor.state;
  const isBlank = files[0].missing && !sheet?.blocks.length;
  byId("new-empty").onclick = () =>
    isBlank && !name.value ? dialog.close() : open(() => ask("create", { name: name.value }));
  byId("save-as").onclick = () => open(() => ask("save_as", { name: name.value }));
  byId("save-as").hidden = isBlank;
  name.onkeydown = ({ key }) => {
    if (key === "Enter") byId("new-empty").click();
  };
  dialog.onclose = () => byId("sheet").focus();
  byId("start-cause").textContent = "";
  if (!dialog.open) dialog.showModal();

  /** @type {{diagrams: string[], unsaved: string[], examples: Example[]}} */
  const { diagrams, unsaved, examples } = await editor
    .query("files", { inside: undefined })
    .catch(() => ({ diagrams: [], unsaved: [], examples: [] }));
  const found = diagrams.map((file) => ({
    label: file,
    note: unsaved.includes(file) ? "Has work that is not saved" : "",
    click: () => open(async () => ({ file })),
  }));
  const offered = examples.map((example) => ({
    label: example.name,
    note: example.title,
    group: example.group,
    click: () => open(() => ask("create", { name: name.value, example: example.name })),
  }));
  /** @param {{label: string, note?: string, click: () => void}} entry */
  const row = ({ label, note, click }) =>
    html("button", { type: "button", click }, html("b", {}, label), note && html("small", {}, note));
  const none = () => [html("p", { class: "quiet" }, "None")];
  search.oninput = () => {
    const rows = matching(found, search.value).map(row);
    const groups = [...Map.groupBy(matching(offered, search.value), ({ group }) => group)];
    byId("diagrams").replaceChildren(...(rows.length ? rows : none()));
    byId("examples").replaceChildren(
      ...(groups.length ? groups.flatMap(([group, members]) => [html("h4", {}, group), ...members.map(row)]) : none()),
    );
  };
  search.dispatchEvent(new Event("input"));
}
