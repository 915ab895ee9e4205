// The entry point. Each feature is a function of the one `Server`, and gives back what must be disposed of.

import type * as vscode from "vscode";
import { registerCommands } from "./commands";
import { detectLanguages } from "./detection";
import { offerEvidenceActions } from "./evidence/actions";
import { followEvidence } from "./evidence/documents";
import { showPictures } from "./evidence/pictures";
import { showPlots } from "./evidence/plot";
import { Server } from "./server/server";
import { showStatusBar } from "./status-bar";
import { registerTests } from "./testing/controller";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  server = new Server(context.extensionPath);
  context.subscriptions.push(
    server,
    ...registerCommands(server),
    ...showStatusBar(server),
    ...registerTests(server),
    ...followEvidence(server),
    ...offerEvidenceActions(),
    ...showPictures(server),
    ...showPlots(server),
    ...detectLanguages(),
  );
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
