// The settings that the server gets. One that names a program is the user's alone.

import * as vscode from "vscode";

/**
 * The scope `machine` is not enough. VS Code applies it to the key `"probity.z3"` of a workspace's settings, but lets
 * `"probity": { "z3": … }` through.
 */
export function programSetting(name: string): string {
  const value = vscode.workspace.getConfiguration().inspect(name)?.globalValue;
  return typeof value === "string" ? value.trim() : "";
}

/** The section `probity`. It is copied key by key, since a workspace can put any key into it. */
export function serverSettings(): object {
  const section = vscode.workspace.getConfiguration("probity");
  return {
    trigger: section.get("trigger"),
    timeLimit: section.get("timeLimit"),
    memoryLimit: section.get("memoryLimit"),
    z3: programSetting("probity.z3"),
  };
}
