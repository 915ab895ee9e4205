// The panel that shows a picture in the theme's colours, and leads from a state or an edge to the source.
// Those places follow edits, until one changes what the picture means.

import * as vscode from "vscode";
import { showingErrors } from "../errors";
import type { Picture } from "../protocol";
import type { Server } from "../server/server";
import { showSource } from "./documents";
import { openPanel, page } from "./panel";

const SCRIPT = `
const host = acquireVsCodeApi();
// A drawing shrinks to fit the panel, but only as far as its text can be read.
const drawing = document.querySelector("svg");
drawing.style.minWidth = 0.65 * drawing.width.baseVal.value + "px";
// The drawing ends with its note, which the page has at the top already.
const caption = document.querySelector("svg > text:last-of-type");
if (caption?.textContent === document.querySelector("p").textContent) caption.remove();
document.querySelector("rect.Start")?.scrollIntoView({ block: "nearest", inline: "center" });
addEventListener("click", (event) => {
  const target = event.target.closest("[data-target]");
  if (target) host.postMessage(Number(target.dataset.target));
});
// A hidden panel loses its content and hears nothing, so the page asks for the warning whenever it loads.
addEventListener("message", ({ data }) => (document.querySelector("[role=alert]").textContent = data));
host.postMessage("loaded");`;

const EDITED = "This picture is outdated: its source has changed. Ask for it again.";
const STOPPED = "This picture may be outdated: the server has stopped since. Ask for it again.";

export function showPictures(server: Server): vscode.Disposable[] {
  let panel: vscode.WebviewPanel | undefined;
  let targets: Picture["targets"] = [];
  let id: Picture["id"];
  let warning = "";

  function update(newTargets: Picture["targets"], newWarning: string): void {
    targets = newTargets;
    warning = newWarning;
    if (!panel) return;
    panel.title = warning ? "Picture (outdated)" : "Picture";
    void panel.webview.postMessage(warning);
  }

  function open(): vscode.WebviewPanel {
    const opened = openPanel("probity.picture", "Picture");
    opened.onDidDispose(() => (panel = undefined));
    opened.webview.onDidReceiveMessage((index: number | "loaded") => {
      if (index === "loaded") {
        update(targets, warning);
        return;
      }
      const target = targets[index];
      if (!target) return;
      const { start, end } = target.range;
      const range = new vscode.Range(start.line, start.character, end.line, end.character);
      const place = new vscode.Location(vscode.Uri.parse(target.uri), range);
      void showingErrors(() => showSource(place, opened.viewColumn, false));
    });
    return opened;
  }

  return [
    server.onDidDraw((picture) => {
      if (picture.sweep) return;
      id = picture.id;
      panel ??= open();
      panel.webview.html = page(picture, SCRIPT);
      update(picture.targets, "");
      panel.reveal();
    }),
    server.onDidChangePicture((change) => {
      if (change.id === id) update(change.targets, change.outdated ? EDITED : "");
    }),
    // The next server knows nothing of this picture, and numbers its own anew.
    server.onDidChangePhase((phase) => {
      if (phase === "running") return;
      id = undefined;
      update([], STOPPED);
    }),
    new vscode.Disposable(() => void panel?.dispose()),
  ];
}
