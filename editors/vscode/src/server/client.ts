// The language client, set up for this server.

import * as vscode from "vscode";
import { LanguageClient, type Middleware, RevealOutputChannelOn, type StaticFeature } from "vscode-languageclient/node";
import { EVIDENCE, SERVED } from "../languages";

const EXTRAS: StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { probityStatus: true, probityPictures: true };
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
      documentSelector: [...SERVED, { scheme: "file", language: EVIDENCE }],
      initializationOptions: settings,
      outputChannel: log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      middleware,
    },
  );
  client.registerFeature(EXTRAS);
  return client;
}

export function settings(): object {
  return { probity: vscode.workspace.getConfiguration().get("probity") };
}
