// The commands of the palette and the menus. Those of lenses are the server's, and the language client registers them.

import * as vscode from "vscode";
import { showingErrors } from "./errors";
import { isServed, MODEL, STRUCTURES } from "./languages";
import { promptAction } from "./prompts/action";
import { promptConstants } from "./prompts/constants";
import { promptModel } from "./prompts/model";
import type { Server } from "./server/server";

export function registerCommands(server: Server): vscode.Disposable[] {
  server.intercept("probity.setConstants", (uri) => promptConstants(server, uri));
  server.intercept("probity.chooseModel", (uri) => promptModel(server, uri));

  // A button in an editor's title passes its document, which need not be the active one.
  const onDocument = (action: (uri: vscode.Uri) => unknown) => (target: unknown) =>
    action(target instanceof vscode.Uri ? target : activeEditor().document.uri);

  const commands: Record<string, (target: unknown) => unknown> = {
    "probity.runAll": onDocument((uri) => server.execute("probity.run", uri)),
    "probity.explore": onDocument((uri) => server.execute("probity.run", uri)),
    "probity.cancelAll": onDocument((uri) => server.execute("probity.cancel", uri)),
    "probity.promptConstants": onDocument((uri) => promptConstants(server, uri)),
    "probity.promptModel": onDocument((uri) => promptModel(server, uri)),
    "probity.promptAction": () => promptAction(server, activeEditor().document),
    "probity.runAtCursor": () => atCursor(server, "probity.run"),
    "probity.explainAtCursor": () => atCursor(server, "probity.explain"),
    "probity.playAtCursor": () => atCursor(server, "probity.play"),
    "probity.pictureAtCursor": () => atCursor(server, "probity.picture"),
    "probity.abstractionAtCursor": () => atCursor(server, "probity.abstraction"),
    "probity.certifyAtCursor": () => atCursor(server, "probity.certify"),
    "probity.automatonAtCursor": () => atCursor(server, "probity.automaton"),
    "probity.auditAtCursor": () => atCursor(server, "probity.audit"),
    "probity.tableAtCursor": () => atCursor(server, "probity.table"),
    "probity.plotAtCursor": () => atCursor(server, "probity.plot"),
    "probity.restartServer": () => server.restart(),
    "probity.showLog": () => server.log.show(),
  };
  return Object.entries(commands).map(([name, action]) =>
    vscode.commands.registerCommand(name, (target: unknown) => showingErrors(() => action(target))),
  );
}

function activeEditor(): vscode.TextEditor {
  const editor = vscode.window.activeTextEditor;
  if (!editor || !isServed(editor.document))
    throw new Error("Open a PRISM model, a property file, or a .pabs or .paut file first.");
  return editor;
}

/** Acts on a model, on the property that the cursor is in, or else on the next, as from one of its comments. */
async function atCursor(
  server: Server,
  command: `probity.${"run" | "explain" | "play" | "picture" | "abstraction" | "certify" | "automaton" | "audit" | "table" | "plot"}`,
): Promise<unknown> {
  const { document, selection } = activeEditor();
  if (document.languageId === MODEL) return server.execute(command, document.uri);
  const { active } = selection;
  const { properties } = await server.execute("probity.status", document.uri);
  const ahead = properties.filter(({ range: { end } }) => end.line >= active.line);
  const started = ahead.filter(({ range: { start } }) =>
    active.isAfterOrEqual(new vscode.Position(start.line, start.character)),
  );
  const property = started.at(-1) ?? ahead[0];
  if (command === "probity.picture" && document.languageId === STRUCTURES) {
    const structure = await structureAt(document, active.line, property?.range.start.line ?? Infinity);
    if (structure) return server.execute(command, document.uri, { structure });
    if (!property) throw new Error("This file has no structure or automaton to draw.");
  }
  if (!property) throw new Error("There is no property at the cursor.");
  return server.execute(command, document.uri, { property: property.number });
}

/** The structure that a line is in, or else the next, unless a check comes first. Past them all, it is the last. */
async function structureAt({ uri }: vscode.TextDocument, line: number, checkLine: number): Promise<string | undefined> {
  const symbols = await vscode.commands.executeCommand<vscode.DocumentSymbol[] | undefined>(
    "vscode.executeDocumentSymbolProvider",
    uri,
  );
  const structures = (symbols ?? []).filter(
    ({ kind, range }) => kind === vscode.SymbolKind.Module && range.start.line < checkLine,
  );
  const next = structures.find(({ range }) => range.end.line >= line);
  return (next ?? (checkLine === Infinity ? structures.at(-1) : undefined))?.name;
}
