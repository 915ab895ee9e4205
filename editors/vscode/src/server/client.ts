// The language client, set up for this server.

import * as vscode from "vscode";
import { LanguageClient, type Middleware, RevealOutputChannelOn, type StaticFeature } from "vscode-languageclient/node";
import { SERVED } from "../languages";

const WANTS_STATUS: StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { probityStatus: true };
  },
  getState: () => ({ kind: "static" }),
  initialize: () => undefined,
  clear: () => undefined,
};

export function createClient(program: string, log: vscode.LogOutputChannel, middleware: Middleware): LanguageClient {
  const client = new LanguageClient(
    "probity",
    "Probity",
    { command: program, args: ["lsp"] },
    {
      documentSelector: SERVED,
      initializationOptions: settings,
      outputChannel: log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      middleware,
    },
  );
  client.registerFeature(WANTS_STATUS);
  return client;
}

export function settings(): object {
  return { probity: vscode.workspace.getConfiguration().get("probity") };
}
