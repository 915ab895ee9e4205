// Evidence documents: where they open, stepping through them, and telling the server which step is selected.

import * as vscode from "vscode";
import { messageOf, showingErrors } from "../errors";
import { EVIDENCE } from "../languages";
import type { Server } from "../server/server";

/** A step of a path, a strategy's row, which may be marked `≠`, a block, a move of the game, or an automaton's claim. */
const STOP = /^( +b?\d+ [ ≠]| {2}> |## \d+\. )/;

export const isEvidence = ({ document }: vscode.TextEditor): boolean => document.languageId === EVIDENCE;

export function followEvidence(server: Server): vscode.Disposable[] {
  const select = (uri: vscode.Uri, keys: { line?: number }) =>
    server.execute("probity.selectStep", uri, keys).catch((error: unknown) => server.log.warn(messageOf(error)));
  const onEvidence = (name: string, action: (editor: vscode.TextEditor) => unknown) =>
    vscode.commands.registerCommand(name, () => {
      const editor = vscode.window.activeTextEditor;
      return editor && isEvidence(editor) ? showingErrors(() => action(editor)) : undefined;
    });

  function followCursor(editor: vscode.TextEditor | undefined): void {
    if (editor && isEvidence(editor)) void select(editor.document.uri, { line: editor.selection.active.line });
  }

  // VS Code keeps a document open for a while after its last tab has closed, so the server cannot tell.
  let visible: vscode.TextDocument[] = [];
  function deselectHidden(editors: readonly vscode.TextEditor[]): void {
    const before = visible;
    visible = editors.filter(isEvidence).map(({ document }) => document);
    for (const document of before) if (!visible.includes(document)) void select(document.uri, {});
  }

  deselectHidden(vscode.window.visibleTextEditors);
  return [
    vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => followCursor(textEditor)),
    vscode.window.onDidChangeActiveTextEditor(followCursor),
    vscode.window.onDidChangeVisibleTextEditors(deselectHidden),
    onEvidence("probity.nextStep", (editor) => step(editor, 1)),
    onEvidence("probity.previousStep", (editor) => step(editor, -1)),
    onEvidence("probity.showCommand", showCommand),
  ];
}

/** Opens evidence beside the source, in the place of any that shows already. */
export async function showEvidence(uri: vscode.Uri, line: number): Promise<void> {
  const viewColumn = vscode.window.visibleTextEditors.find(isEvidence)?.viewColumn ?? vscode.ViewColumn.Beside;
  await vscode.window.showTextDocument(uri, { viewColumn, selection: new vscode.Range(line, 0, line, 0) });
}

/** Shows a place in the source without covering the column that led to it. */
export async function showSource(
  { uri, range }: vscode.Location,
  from: vscode.ViewColumn | undefined,
  preserveFocus: boolean,
): Promise<void> {
  const viewColumn = from === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
  await vscode.window.showTextDocument(uri, { viewColumn, preserveFocus, selection: range });
}

function step(editor: vscode.TextEditor, by: 1 | -1): void {
  for (let line = editor.selection.active.line + by; line >= 0 && line < editor.document.lineCount; line += by) {
    if (STOP.test(editor.document.lineAt(line).text)) {
      editor.selection = new vscode.Selection(line, 0, line, 0);
      editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
      return;
    }
  }
}

/**
 * Keeps the focus in the evidence, so that the user can go on stepping while the model shows each state.
 * Commands that synchronise are shown in turn.
 */
async function showCommand({ document, selection, viewColumn }: vscode.TextEditor): Promise<void> {
  const commands = await vscode.commands.executeCommand<vscode.Location[]>(
    "vscode.executeDefinitionProvider",
    document.uri,
    selection.active,
  );
  const index = (commands.findIndex(isSelected) + 1) % commands.length;
  const command = commands[index];
  if (!command) throw new Error("This line names no command.");
  await showSource(command, viewColumn, true);
  if (commands.length > 1) {
    vscode.window.setStatusBarMessage(`Command ${index + 1} of ${commands.length}. Enter shows the next.`, 5000);
  }
}

function isSelected({ uri, range }: vscode.Location): boolean {
  return vscode.window.visibleTextEditors.some(
    (editor) => editor.document.uri.toString() === uri.toString() && editor.selection.isEqual(range),
  );
}
