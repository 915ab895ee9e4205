// The panel that shows a sweep's plot, and fills it in as the points finish.

import * as vscode from "vscode";
import type { Picture } from "../protocol";
import type { Server } from "../server/server";
import { openPanel, page } from "./panel";

// A new page for each point would flicker, so the page is sent the drawings. It asks for the latest whenever it loads,
// since a hidden panel loses its content and hears nothing.
const SCRIPT = `
addEventListener("message", ({ data: { title, note, svg } }) => {
  document.querySelector("h3").textContent = title;
  document.querySelector("p").textContent = note;
  document.querySelector("main").innerHTML = svg;
});
acquireVsCodeApi().postMessage("loaded");`;

const BLANK: Picture = { title: "", note: null, svg: "", targets: [] };

export function showPlots(server: Server): vscode.Disposable[] {
  let panel: vscode.WebviewPanel | undefined;
  let latest = BLANK;

  function draw(plot: Picture): void {
    latest = plot;
    void panel?.webview.postMessage(plot);
  }

  function open(): vscode.WebviewPanel {
    const opened = openPanel("probity.plot", "Plot");
    opened.onDidDispose(() => (panel = undefined));
    opened.webview.onDidReceiveMessage(() => draw(latest));
    opened.webview.html = page(BLANK, SCRIPT);
    return opened;
  }

  return [
    server.onDidDraw((picture) => {
      if (!picture.sweep) return;
      panel ??= open();
      draw(picture);
      panel.reveal();
    }),
    server.onDidChangePlot(draw),
    // The next server knows nothing of this plot, and so would not empty it after an edit.
    server.onDidChangePhase((phase) => {
      if (phase !== "running")
        draw({ ...latest, note: "The server has stopped since. Ask for the plot again.", svg: "" });
    }),
    new vscode.Disposable(() => void panel?.dispose()),
  ];
}
