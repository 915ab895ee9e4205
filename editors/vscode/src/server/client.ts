// The language client, set up for this server.

import type * as vscode from "vscode";
import {
  CloseAction,
  ErrorAction,
  LanguageClient,
  type MessageStrategy,
  type Middleware,
  RevealOutputChannelOn,
  type StaticFeature,
} from "vscode-languageclient/node";
import { messageOf, showError } from "../errors";
import { EVIDENCE, SERVED } from "../languages";
import { literal } from "../literal.mjs";
import { serverSettings } from "./settings";

const EXTRAS: StaticFeature = {
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { probityStatus: true, probityPictures: true };
  },
  getState: () => ({ kind: "static" }),
  initialize: () => undefined,
  clear: () => undefined,
};

/** The language client shows the `message` of these by itself. That of `$/progress` is inside its `value`. */
const SHOWN = ["window/showMessage", "window/showMessageRequest", "$/progress"];

interface Shown {
  message?: unknown;
  value?: Shown;
}

const AS_PLAIN_TEXT: MessageStrategy = {
  handleMessage(message, next) {
    const { method, params } = message as { method?: string; params?: Shown };
    const shown = params?.value ?? params;
    if (SHOWN.includes(method ?? "") && typeof shown?.message === "string") shown.message = literal(shown.message);
    return next(message);
  },
};

class Client extends LanguageClient {
  /** The language client's own notification would quote paths and the server's errors as they are. */
  override error(message: string, data?: unknown, showNotification?: boolean | "force"): void {
    super.error(message, data, false);
    if (showNotification === "force") void showError(data ? `${message} ${messageOf(data)}` : message);
  }
}

/** A client serves one process. Its own way of starting another can write to the one that died, and then gives up. */
export function createClient(
  program: string,
  log: vscode.LogOutputChannel,
  middleware: Middleware,
  onDeath: () => void,
): LanguageClient {
  const client = new Client(
    "probity",
    "Probity",
    { command: program, args: ["lsp"] },
    {
      documentSelector: [...SERVED, { scheme: "file", language: EVIDENCE }],
      initializationOptions: () => ({ probity: serverSettings() }),
      // The failure is then thrown by `start`, whose caller shows it.
      initializationFailedHandler: () => false,
      errorHandler: {
        error: () => ({ action: ErrorAction.Continue, handled: true }),
        closed() {
          onDeath();
          return { action: CloseAction.DoNotRestart, handled: true };
        },
      },
      connectionOptions: { messageStrategy: AS_PLAIN_TEXT },
      outputChannel: log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      middleware: {
        ...middleware,
        workspace: {
          configuration: ({ items }) => items.map(({ section }) => (section === "probity" ? serverSettings() : null)),
        },
      },
    },
  );
  client.registerFeature(EXTRAS);
  return client;
}
