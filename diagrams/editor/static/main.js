// Puts the page together.

import { ask } from "./api.js";
import { Commands } from "./commands.js";
import { byId, html } from "./dom.js";
import { Editor } from "./editor.js";
import { Inspector } from "./forms/inspector.js";
import { blockTypes, showPalette } from "./palette.js";
import { makePanesResizable, openRunPane } from "./panes.js";
import { showRuns } from "./run/pane.js";
import { Actions } from "./sheet/actions.js";
import { Gestures } from "./sheet/gestures.js";
import { SheetView } from "./sheet/view.js";
import { Wiring } from "./sheet/wiring.js";
import { showStart } from "./start.js";
import { showStatus } from "./status.js";
import { TextPane } from "./text.js";

/**
 * Show the drawing of what a library block stands for.
 * @param {Editor} editor
 * @param {import("./types").Block} block
 */
async function lookInside(editor, { name, type }) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("look"));
  try {
    byId("look-drawing").innerHTML = (await ask("look", { path: editor.fullPath(name) })).svg;
    byId("look-title").textContent = `Inside ${name} (${type})`;
    dialog.showModal();
  } catch (error) {
    editor.complain(error);
  }
}

async function main() {
  const editor = new Editor(await ask("state"));
  const view = new SheetView(byId("sheet"), editor);
  const actions = new Actions(view);
  const wiring = new Wiring(actions);
  const commands = new Commands(wiring, () => showStart(editor));
  commands.listen(new Gestures(wiring, (at) => commands.showMenu(at)));
  showStatus(view, new TextPane(view));
  new Inspector(actions);
  makePanesResizable();
  editor.on("run-pane", () => view.keepInView(openRunPane));
  editor.on("look", (block) => lookInside(editor, block));
  editor.start();
  showRuns(byId("run"), editor);
  view.frame.focus();

  const [{ missing, unsaved }] = editor.state.files;
  if (missing && !unsaved && !location.search && editor.state.file.startsWith("untitled")) showStart(editor);
  actions.loading = blockTypes();
  actions.types = await actions.loading;
  showPalette(actions);
}

main().catch((error) => {
  const way = html("a", { href: "." }, "Go to the diagram that the editor started with");
  byId("banners").append(html("div", { class: "banner", role: "alert" }, html("p", {}, error.message), way));
});
