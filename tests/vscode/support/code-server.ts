// A VS Code of the tests' own: code-server on a free local port, with the packaged extension installed.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { prepared } from "./environment.ts";
import { becomes, eventually } from "./eventually.ts";

const QUIET_SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.reduceMotion": "on",
  "chat.disableAIFeatures": true,
  "telemetry.telemetryLevel": "off",
  "extensions.ignoreRecommendations": true,
  "git.enabled": false,
  "files.autoSave": "off",
  "editor.minimap.enabled": false,
  "editor.autoSurround": "never",
  "editor.autoClosingQuotes": "never",
  "editor.autoClosingBrackets": "never",
  "editor.quickSuggestions": { other: "off" },
  "editor.suggestOnTriggerCharacters": false,
  "editor.hover.enabled": "off",
  "workbench.hover.delay": 3_600_000,
  "security.workspace.trust.enabled": true,
  "security.workspace.trust.startupPrompt": "never",
};

export interface Options {
  /** Whether a folder starts out untrusted. */
  restricted?: boolean;
  settings?: object;
  /** VS Code reads a setting of the scope `machine` only from these. */
  machineSettings?: object;
  /** Entries to put first on its PATH. */
  pathEntries?: string[];
}

export interface CodeServer {
  /** The host and the port. */
  address: string;
  extensions: string;
  /** A folder on its PATH, which does not exist yet. */
  programs: string;
  /** The commands of the Probity servers that it has running, by process id. */
  servers(): Map<number, string>;
  /** Replaces the settings of the scope `machine`. */
  setOnMachine(settings: object): void;
  stop(): Promise<void>;
}

export async function startCodeServer(home: string, options: Options): Promise<CodeServer> {
  const data = path.join(home, "data");
  const extensions = path.join(home, "extensions");
  const programs = path.join(home, "bin");
  const config = path.join(home, "config.yaml");
  mkdirSync(path.join(data, "User"), { recursive: true });
  writeFileSync(path.join(data, "User/settings.json"), JSON.stringify({ ...QUIET_SETTINGS, ...options.settings }));
  mkdirSync(path.join(data, "Machine"));
  const setOnMachine = (settings: object) =>
    writeFileSync(path.join(data, "Machine/settings.json"), JSON.stringify(settings));
  setOnMachine(options.machineSettings ?? {});
  writeFileSync(config, "auth: none\n");

  // A Probity that is installed on this machine must not answer for the one under test.
  const inherited =
    process.env.PATH?.split(path.delimiter).filter((folder) => !existsSync(path.join(folder, "probity"))) ?? [];
  const env = {
    PATH: [...(options.pathEntries ?? []), programs, ...inherited].join(path.delimiter),
    HOME: home,
    TMPDIR: home,
    // Keeps VS Code from taking its environment from a login shell.
    VSCODE_CLI: "1",
    EXTENSIONS_GALLERY: "{}",
  };
  const common = [
    prepared("PROBITY_CODE_SERVER"),
    ...["--config", config, "--user-data-dir", data, "--extensions-dir", extensions],
    ...["--disable-telemetry", "--disable-update-check"],
  ];
  execFileSync(process.execPath, [...common, "--install-extension", prepared("PROBITY_VSIX")], { env, stdio: "pipe" });

  const serve = [
    "--bind-addr",
    "127.0.0.1:0",
    "--disable-proxy",
    ...(options.restricted ? [] : ["--disable-workspace-trust"]),
  ];
  // It leads a process group, so that all that it starts can be found and ended.
  const child = spawn(process.execPath, [...common, ...serve], {
    env,
    cwd: path.join(home, "models"),
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const group = child.pid;
  assert.ok(group, "code-server did not start");
  const kill = () => {
    if (membersOf(group).size > 0) process.kill(-group, "SIGKILL");
  };
  process.once("exit", kill);

  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += String(chunk)));
  const address = await eventually(
    () => /listening on http:\/\/([\d.:]+)/.exec(output)?.[1] ?? assert.fail(output),
  ).catch((error: unknown) => {
    kill();
    throw error;
  });

  return {
    address,
    extensions,
    programs,
    setOnMachine,
    servers: () => new Map([...membersOf(group)].filter(([, command]) => command.endsWith(" lsp"))),
    async stop() {
      kill();
      await becomes(() => membersOf(group).size, 0);
      process.off("exit", kill);
    },
  };
}

/** The commands of a group's living processes, by id. */
function membersOf(group: number): Map<number, string> {
  const table = execFileSync("ps", ["-A", "-ww", "-o", "pgid=,pid=,stat=,args="], { encoding: "utf8" });
  const rows = [...table.matchAll(/^ *(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm)].filter((row) => Number(row[1]) === group);
  return new Map(rows.map(([, , id, command = ""]) => [Number(id), command]));
}

// A signal would otherwise end this process without its `exit` handlers.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit(1));
