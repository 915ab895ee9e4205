// Asks for the value of each constant that is declared with none, and has the server write them into the file.

import * as vscode from "vscode";
import type { Server } from "../server/server";
import { EXPECTED, isValue } from "./values.mjs";

export async function promptConstants(server: Server, uri: vscode.Uri): Promise<void> {
  const { constants } = await server.execute("probity.status", uri);
  if (constants.length === 0) {
    void vscode.window.showInformationMessage("There is nothing to set: every constant is declared with its value.");
    return;
  }

  const assignments = [];
  for (const [index, { name, type, value }] of constants.entries()) {
    // Only a constant with no value may stay without one.
    const isSkipped = (text: string) => value === null && text.trim() === "";
    const answer = await vscode.window.showInputBox({
      title: `Set ${name}${constants.length > 1 ? ` (${index + 1} of ${constants.length})` : ""}`,
      prompt: `Give ${EXPECTED[type]}.`,
      placeHolder: `const ${type} ${name}`,
      value: value ?? "",
      ignoreFocusOut: true,
      validateInput: (text) =>
        isSkipped(text) || isValue(type, text) ? undefined : `${name} must be ${EXPECTED[type]}.`,
    });
    if (answer === undefined) return;
    if (!isSkipped(answer)) assignments.push(`${name}=${answer.trim()}`);
  }
  if (assignments.length > 0) await server.execute("probity.setConstants", uri, { values: assignments.join(", ") });
}
