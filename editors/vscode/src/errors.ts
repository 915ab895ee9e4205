// How a failure or a notice reaches the user. Only this file shows notifications, so that each is plain text.

import * as vscode from "vscode";
import { literal } from "./literal.mjs";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives the button that the user chose, if any. */
export function showError(text: string, ...buttons: string[]): Thenable<string | undefined> {
  return vscode.window.showErrorMessage(literal(text), ...buttons);
}

export function showNotice(text: string): void {
  void vscode.window.showInformationMessage(literal(text));
}

/** Runs what the user asked for, and shows why if it fails. */
export async function showingErrors(action: () => unknown): Promise<unknown> {
  try {
    return await action();
  } catch (error) {
    void showError(`Probity: ${messageOf(error)}`);
    return undefined;
  }
}
