// The code actions of a line of evidence, such as opening a nested formula at a step. VS Code offers none in a
// read-only editor, so a command lists them, with the usual key and a light bulb in the editor's title.

import * as vscode from "vscode";
import { showingErrors, showNotice } from "../errors";
import { literalLabel } from "../literal.mjs";
import { isEvidence } from "./documents";

export function offerEvidenceActions(): vscode.Disposable[] {
  let latestUpdate = 0;
  async function updateLightBulb(): Promise<void> {
    const update = ++latestUpdate;
    const actions = await actionsAtCursor().catch(() => []);
    if (update !== latestUpdate) return;
    await vscode.commands.executeCommand("setContext", "probity.hasStepActions", actions.length > 0);
  }

  return [
    vscode.commands.registerCommand("probity.showStepActions", () => showingErrors(promptStepAction)),
    vscode.window.onDidChangeActiveTextEditor(updateLightBulb),
    vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
      if (isEvidence(textEditor)) void updateLightBulb();
    }),
  ];
}

async function promptStepAction(): Promise<void> {
  const actions = await actionsAtCursor();
  if (actions.length === 0) {
    showNotice("This line offers no action.");
    return;
  }
  const items = actions.map((action) => ({ label: literalLabel(action.title), action }));
  const action = (await vscode.window.showQuickPick(items, { title: "Actions of this line" }))?.action;
  if (action) await vscode.commands.executeCommand(action.command, ...((action.arguments ?? []) as unknown[]));
}

async function actionsAtCursor(): Promise<vscode.Command[]> {
  const editor = vscode.window.activeTextEditor;
  if (!editor || !isEvidence(editor)) return [];
  const { active } = editor.selection;
  const actions = await vscode.commands.executeCommand<(vscode.Command | vscode.CodeAction)[]>(
    "vscode.executeCodeActionProvider",
    editor.document.uri,
    new vscode.Range(active, active),
  );
  // Either a command, or an action that holds one. Other extensions may add their own.
  return actions
    .flatMap((action) => (typeof action.command === "string" ? (action as vscode.Command) : (action.command ?? [])))
    .filter(({ command }) => command.startsWith("probity."));
}
