// The panel that shows a picture in the theme's colours, and leads from a state or an edge to the source.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import { showingErrors } from "../errors";
import type { Picture } from "../protocol";
import type { Server } from "../server/server";
import { showSource } from "./documents";

const STYLE = `
body {
  --probity-text: var(--vscode-editor-foreground);
  --probity-line: var(--vscode-descriptionForeground);
  --probity-state: var(--vscode-editorWidget-background);
  --probity-start: var(--vscode-charts-blue);
  --probity-goal: var(--vscode-charts-green);
  --probity-miss: var(--vscode-charts-red);
  display: flex;
  flex-direction: column;
  height: 100vh;
}
p {
  margin-top: 0;
}
main {
  flex: 1;
  overflow: auto;
}
svg {
  max-width: 100%;
  height: auto;
}`;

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
    const options = { enableScripts: true, localResourceRoots: [] };
    const viewColumn = vscode.window.tabGroups.all.length > 1 ? vscode.ViewColumn.Two : vscode.ViewColumn.Beside;
    const opened = vscode.window.createWebviewPanel("probity.picture", "Picture", viewColumn, options);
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
    targets = picture.targets;
    panel ??= open();
    panel.webview.html = page(picture);
    panel.reveal();
  });
  return [listener, new vscode.Disposable(() => void panel?.dispose())];
}

/** The server has escaped the users' text in the drawing. Should it ever fail to, the policy lets no other script run. */
function page({ title, note, svg }: Picture): string {
  const nonce = randomUUID();
  return `<!DOCTYPE html>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'nonce-${nonce}'">
<style>${STYLE}</style>
<h3>${escaped(title)}</h3>
<p>${escaped(note ?? "")}</p>
<main>${svg}</main>
<script nonce="${nonce}">${SCRIPT}</script>`;
}

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
