// The menu behind the status bar item: what can be done with this document now.

import * as vscode from "vscode";
import { MODEL, PROPERTIES } from "../languages";
import type { Server } from "../server/server";

export async function promptAction(server: Server, document: vscode.TextDocument): Promise<void> {
  const status = server.statuses.get(document.uri);
  const isModel = document.languageId === MODEL;
  const isProperties = document.languageId === PROPERTIES;
  const isRunning = status?.properties.some(({ state }) => state === "running");
  const actions = [
    { when: isRunning, label: "$(debug-stop) Cancel Checks", command: "probity.cancelAll" },
    { when: status && !isModel, label: "$(run-all) Run All Properties", command: "probity.runAll" },
    { when: status && isModel, label: "$(run) Explore States", command: "probity.explore" },
    { when: status?.constants.length, label: "$(symbol-constant) Set Constants…", command: "probity.promptConstants" },
    { when: status && isProperties, label: "$(file-code) Choose Model…", command: "probity.promptModel" },
    { when: true, label: "$(debug-restart) Restart Server", command: "probity.restartServer" },
    { when: true, label: "$(output) Show Log", command: "probity.showLog" },
  ];
  const action = await vscode.window.showQuickPick(
    actions.filter(({ when }) => when),
    { title: "Probity" },
  );
  if (action) await vscode.commands.executeCommand(action.command, document.uri);
}
