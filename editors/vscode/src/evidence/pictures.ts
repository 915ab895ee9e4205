// The panel that shows a picture in the theme's colours, and leads from a state or an edge to the source.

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
});`;

export function showPictures(server: Server): vscode.Disposable[] {
  let panel: vscode.WebviewPanel | undefined;
  let targets: Picture["targets"] = [];

  function open(): vscode.WebviewPanel {
    const opened = openPanel("probity.picture", "Picture");
    opened.onDidDispose(() => (panel = undefined));
    opened.webview.onDidReceiveMessage((index: number) => {
      const target = targets[index];
      if (!target) return;
      const { start, end } = target.range;
      const range = new vscode.Range(start.line, start.character, end.line, end.character);
      const place = new vscode.Location(vscode.Uri.parse(target.uri), range);
      void showingErrors(() => showSource(place, opened.viewColumn, false));
    });
    return opened;
  }

  const listener = server.onDidDraw((picture) => {
    if (picture.sweep) return;
    targets = picture.targets;
    panel ??= open();
    panel.webview.html = page(picture, SCRIPT);
    panel.reveal();
  });
  return [listener, new vscode.Disposable(() => void panel?.dispose())];
}
