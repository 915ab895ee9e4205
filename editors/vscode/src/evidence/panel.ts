// What the panels for pictures and plots share: where they open, and their page in the theme's colours.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import type { Picture } from "../protocol";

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
[role="alert"]:not(:empty) {
  margin-top: 1em;
  padding: 0.5em;
  border: 1px solid var(--vscode-inputValidation-warningBorder);
  background: var(--vscode-inputValidation-warningBackground);
}
[role="alert"]:not(:empty) ~ main svg {
  opacity: 0.4;
  pointer-events: none;
}
main {
  flex: 1;
  overflow: auto;
}
svg {
  max-width: 100%;
  height: auto;
}`;

export function openPanel(viewType: string, title: string): vscode.WebviewPanel {
  const options = { enableScripts: true, localResourceRoots: [] };
  const viewColumn = vscode.window.tabGroups.all.length > 1 ? vscode.ViewColumn.Two : vscode.ViewColumn.Beside;
  return vscode.window.createWebviewPanel(viewType, title, viewColumn, options);
}

/** The server has escaped the users' text in the drawing. Should it ever fail to, the policy lets no other script run. */
export function page({ title, note, svg }: Picture, script: string): string {
  const nonce = randomUUID();
  return `<!DOCTYPE html>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'nonce-${nonce}'">
<style>${STYLE}</style>
<div role="alert"></div>
<h3>${escaped(title)}</h3>
<p>${escaped(note ?? "")}</p>
<main>${svg}</main>
<script nonce="${nonce}">${script}</script>`;
}

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
