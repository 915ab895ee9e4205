// The server's life, and the way in which every feature talks to it. It starts with the first document of ours, so a
// Perl or XML file that wakes the extension costs no process.

import * as vscode from "vscode";
import {
  DidChangeConfigurationNotification,
  type LanguageClient,
  type Middleware,
  State,
} from "vscode-languageclient/node";
import { messageOf, showError, showingErrors } from "../errors";
import { showEvidence } from "../evidence/documents";
import { isServed } from "../languages";
import {
  type Commands,
  type Picture,
  PICTURE_CHANGE_NOTIFICATION,
  PICTURE_NOTIFICATION,
  type PictureChange,
  PLOT_NOTIFICATION,
  type Status,
  STATUS_NOTIFICATION,
} from "../protocol";
import { createClient } from "./client";
import { locateServer, PATH_SETTING } from "./locate";
import { serverSettings } from "./settings";
import { Statuses } from "./statuses";

export type Phase = "unneeded" | "starting" | "running" | "stopped";

type Interceptor = (uri: vscode.Uri) => Promise<void>;

const MOST_DEATHS = 5;
const DEATHS_REMEMBERED_MS = 3 * 60 * 1000;

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("Probity", { log: true });
  readonly statuses = new Statuses();
  phase: Phase = "unneeded";

  private readonly phases = new vscode.EventEmitter<Phase>();
  readonly onDidChangePhase = this.phases.event;

  private readonly pictures = new vscode.EventEmitter<Picture>();
  readonly onDidDraw = this.pictures.event;

  private readonly pictureChanges = new vscode.EventEmitter<PictureChange>();
  readonly onDidChangePicture = this.pictureChanges.event;

  private readonly plots = new vscode.EventEmitter<Picture>();
  readonly onDidChangePlot = this.plots.event;

  private readonly interceptors = new Map<string, Interceptor>();
  private readonly subscriptions: vscode.Disposable[];
  private client: LanguageClient | undefined;
  /** Starts and stops wait here for their turn, so there is never a second process. */
  private transition = Promise.resolve();
  /** When the server has lately stopped by itself. */
  private deaths: number[] = [];

  constructor(private readonly extensionPath: string) {
    this.subscriptions = [
      this.log,
      vscode.workspace.onDidOpenTextDocument((document) => this.startFor(document)),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.statuses.delete(uri)),
      vscode.workspace.onDidChangeConfiguration((event) => this.reconfigure(event)),
    ];
    for (const document of vscode.workspace.textDocuments) this.startFor(document);
  }

  /** Runs one of the server's commands on an open document. */
  async execute<Name extends keyof Commands>(
    command: Name,
    uri: vscode.Uri,
    keys: Commands[Name]["takes"] = {},
  ): Promise<Commands[Name]["gives"]> {
    await this.transition;
    if (!this.client?.isRunning()) throw new Error('The server is not running. Try "Probity: Restart Server".');
    const argument = { uri: this.client.code2ProtocolConverter.asUri(uri), ...keys };
    return this.client.sendRequest("workspace/executeCommand", { command, arguments: [argument] });
  }

  /** Handles a command in the server's place when a lens or a code action gives it nothing but a document. */
  intercept(command: keyof Commands, interceptor: Interceptor): void {
    this.interceptors.set(command, interceptor);
  }

  restart(): Promise<void> {
    this.enter("starting");
    void this.stop();
    return (this.transition = this.transition.then(() => this.start()));
  }

  stop(): Promise<void> {
    return (this.transition = this.transition.then(async () => {
      const client = this.client;
      this.client = undefined;
      await client?.dispose().catch((error: unknown) => this.log.warn(messageOf(error)));
    }));
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private startFor(document: vscode.TextDocument): void {
    if (this.phase === "unneeded" && isServed(document)) void this.restart();
  }

  private async start(): Promise<void> {
    try {
      const program = locateServer(this.extensionPath);
      this.log.info(`Starting ${program}`);
      const middleware: Middleware = {
        executeCommand: (command, args) =>
          showingErrors(() => this.intercepted(command, args) ?? this.forward(command, args)),
        window: {
          // With `probityPictures`, the server asks to show nothing but evidence documents, certificates, automata and tables.
          async showDocument({ uri, selection }) {
            await showEvidence(vscode.Uri.parse(uri), selection?.start.line ?? 0);
            return { success: true };
          },
        },
      };
      const client: LanguageClient = createClient(program, this.log, middleware, () => {
        if (this.client === client && this.phase === "running") this.revive();
      });
      this.client = client;
      client.onNotification(PICTURE_NOTIFICATION, (picture: Picture) => this.pictures.fire(picture));
      client.onNotification(PICTURE_CHANGE_NOTIFICATION, (change: PictureChange) => this.pictureChanges.fire(change));
      client.onNotification(PLOT_NOTIFICATION, (plot: Picture) => this.plots.fire(plot));
      client.onNotification(STATUS_NOTIFICATION, (status: Status) => {
        if (this.phase === "running") this.statuses.set(status);
      });
      client.onDidChangeState(({ newState }) => {
        if (this.client !== client) return;
        this.enter(newState === State.Running ? "running" : newState === State.Starting ? "starting" : "stopped");
      });
      await client.start();
    } catch (error) {
      this.enter("stopped");
      this.log.error(messageOf(error));
      void offerSettings(messageOf(error));
    }
  }

  private revive(): void {
    const now = Date.now();
    this.deaths = [...this.deaths.filter((time) => now - time < DEATHS_REMEMBERED_MS), now];
    if (this.deaths.length < MOST_DEATHS) void this.restart();
    else
      void showError('Probity\'s server keeps stopping. See "Probity: Show Log", and try "Probity: Restart Server".');
  }

  private forward(command: string, args: unknown[]): Promise<unknown> | undefined {
    return this.client?.sendRequest("workspace/executeCommand", { command, arguments: args });
  }

  private intercepted(command: string, [argument]: unknown[]): Promise<void> | undefined {
    const { uri, ...keys } = (argument ?? {}) as Record<string, unknown>;
    if (typeof uri !== "string" || Object.keys(keys).length > 0) return undefined;
    return this.interceptors.get(command)?.(vscode.Uri.parse(uri));
  }

  private async reconfigure(event: vscode.ConfigurationChangeEvent): Promise<void> {
    if (this.phase === "unneeded" || !event.affectsConfiguration("probity")) return;
    if (event.affectsConfiguration(PATH_SETTING)) return this.restart();
    await this.transition;
    if (this.client?.isRunning()) {
      await this.client.sendNotification(DidChangeConfigurationNotification.type, {
        settings: { probity: serverSettings() },
      });
    }
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    if (phase !== "running") this.statuses.clear();
    this.phases.fire(phase);
  }
}

async function offerSettings(problem: string): Promise<void> {
  if (await showError(`Probity cannot start. ${problem}`, "Open Settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", PATH_SETTING);
  }
}
