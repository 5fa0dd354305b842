"use strict";

function plotIn(figure) {
  return Bokeh.documents[0].get_model_by_id(figure.querySelector("[data-root-id]").dataset.rootId);
}

function toggleTrace(key) {
  const visible = key.getAttribute("aria-pressed") !== "true";
  for (const line of plotIn(key.closest("figure")).renderers) {
    if (line.tags[0] === Number(key.dataset.trace)) line.visible = visible;
  }
  key.setAttribute("aria-pressed", visible);
}

async function copyCode(button) {
  const code = button.closest(".code").querySelector("code");
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch {
    // The clipboard is closed to pages that are served without TLS.
    getSelection().selectAllChildren(code);
    document.execCommand("copy");
  }
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

// On a touch screen a drag must scroll the page, until a tool is chosen.
function releaseTools() {
  if (!Bokeh.documents[0]?.is_idle) return void setTimeout(releaseTools, 100);
  for (const figure of document.querySelectorAll("figure")) plotIn(figure).toolbar.active_drag.active = false;
}

if (window.Bokeh && matchMedia("(pointer: coarse)").matches) releaseTools();

document.addEventListener("click", ({ target }) => {
  const key = target.closest("[data-trace]");
  if (key) toggleTrace(key);
  if (target.matches("[data-copy]")) copyCode(target);
});
