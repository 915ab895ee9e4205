// The status bar item: the active document's model, and how its properties stand.

import * as path from "node:path";
import * as vscode from "vscode";
import { isServed, PROPERTIES } from "./languages";
import { literal, literalLabel } from "./literal.mjs";
import type { Property, Status } from "./protocol";
import type { Server } from "./server/server";

interface Appearance {
  text: string;
  /** The same in words, a line each. */
  details: string[];
  background?: "error" | "warning";
}

const KINDS: { icon: string; words: string; includes: (property: Property) => boolean }[] = [
  { icon: "check", words: "proved", includes: ({ verdict }) => verdict === "holds" },
  { icon: "close", words: "violated", includes: ({ verdict }) => verdict === "violated" },
  { icon: "warning", words: "inconsistent", includes: ({ verdict }) => verdict === "inconsistent" },
  { icon: "symbol-number", words: "computed", includes: ({ verdict }) => verdict === "value" },
  { icon: "question", words: "unknown", includes: ({ verdict, cancelled }) => verdict === "unknown" && !cancelled },
  { icon: "debug-stop", words: "cancelled", includes: ({ cancelled }) => cancelled === true },
  { icon: "circle-slash", words: "unsupported", includes: ({ verdict }) => verdict === "unsupported" },
  { icon: "error", words: "in error", includes: ({ verdict }) => verdict === "error" },
  {
    icon: "beaker",
    words: "not as expected",
    includes: ({ state, expected }) => state === "done" && expected === false,
  },
  { icon: "sync~spin", words: "running", includes: ({ state }) => state === "running" },
  { icon: "history", words: "stale", includes: ({ state }) => state === "stale" },
  { icon: "circle-large-outline", words: "not checked", includes: ({ state }) => state === "waiting" },
];

export function showStatusBar(server: Server): vscode.Disposable[] {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "Probity";
  item.command = "probity.promptAction";

  function update(): void {
    const document = vscode.window.activeTextEditor?.document;
    const status = document && server.statuses.get(document.uri);
    const isRunning = status?.properties.some(({ state }) => state === "running");
    void vscode.commands.executeCommand("setContext", "probity.running", isRunning);
    if (!document || !isServed(document)) {
      item.hide();
      return;
    }
    const { text, details, background } = status ? ofStatus(status, document) : ofServer(server);
    item.text = text;
    item.tooltip = literal(details.join("\n"));
    item.accessibilityInformation = { label: details.join(", "), role: "button" };
    item.backgroundColor = background && new vscode.ThemeColor(`statusBarItem.${background}Background`);
    item.show();
  }

  update();
  return [
    item,
    server.statuses.onDidChange(update),
    server.onDidChangePhase(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    // A change of language closes a document and opens it again.
    vscode.workspace.onDidOpenTextDocument(update),
  ];
}

function ofServer({ phase }: Server): Appearance {
  return phase === "stopped"
    ? { text: "$(error) Probity stopped", details: ["Probity's server is not running"], background: "error" }
    : { text: "$(loading~spin) Probity", details: ["Probity is starting"] };
}

function ofStatus({ model, properties }: Status, document: vscode.TextDocument): Appearance {
  if (!model && document.languageId === PROPERTIES)
    return { text: "$(warning) No model", details: ["No model was found for these properties"], background: "warning" };
  if (!model && properties.length === 0) return { text: "Probity", details: ["Probity is ready"] };

  // The checks of a file of structures have no one model.
  const file = model && vscode.Uri.parse(model.uri);
  const counts = KINDS.map((kind) => ({ ...kind, count: properties.filter(kind.includes).length })).filter(
    ({ count }) => count > 0,
  );
  return {
    text: [
      ...(file ? [literalLabel(path.posix.basename(file.path))] : []),
      ...counts.map(({ icon, count, words }) => `$(${icon}) ${count} ${words}`),
    ].join("  "),
    details: [
      ...(file ? [`Model: ${vscode.workspace.asRelativePath(file)}${model.guessed ? " (guessed)" : ""}`] : []),
      ...counts.map(({ count, words }) => `${count} ${words}`),
    ],
  };
}
