// How a failure reaches the user.

import * as vscode from "vscode";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs what the user asked for, and shows why if it fails. */
export async function showingErrors(action: () => unknown): Promise<unknown> {
  try {
    return await action();
  } catch (error) {
    void vscode.window.showErrorMessage(`Probity: ${messageOf(error)}`);
    return undefined;
  }
}
