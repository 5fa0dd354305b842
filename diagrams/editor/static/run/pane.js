// Joins the panel of runs to the editor.

import { afterFrame } from "../dom.js";
import { RunPanel } from "./panel.js";

/**
 * @param {HTMLElement} place
 * @param {import("../editor.js").Editor} editor
 */
export function showRuns(place, editor) {
  const panel = new RunPanel(place, {
    meaning: () => editor.state.meaning,
    doubt() {
      if (!editor.online) return "the server is gone";
      return editor.clashes.length || document.querySelector("#form .dirty") ? "a change is not in the file yet" : "";
    },
    settled: () => editor.settled(),
    open: () => editor.showRunPane(),
    keep: (values) => editor.edit({ op: "keep", values }),
    runsOnChange: false,
  });
  editor.on("document", () => afterFrame(() => panel.documentChanged()));
  editor.on("state typing offline", () => setTimeout(() => panel.mark()));
  for (const type of ["input", "keyup", "focusout"]) addEventListener(type, () => setTimeout(() => panel.mark()));
  editor.on("done", (request) => {
    for (const { op, section, old, new: name } of request?.operations ?? []) {
      if (op !== "rename" || section === "measure") continue;
      panel.rename(editor.fullPath(old), editor.fullPath(name), section === "parameters");
    }
  });
  editor.on("online", () => panel.resume());
  editor.on("pick", ({ block, kind, ends }) => (block || ends.length) && panel.pick({ block, kind, ends }));
  editor.on("run", () => {
    document.activeElement?.dispatchEvent(new Event("commit")); // a value that is still being typed in a form
    panel.run();
  });
  place.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (key === "Enter" && (ctrlKey || metaKey)) panel.run();
  });
  panel.resume();
}
