// Finds the server program. The result is absolute, and lies where an untrusted workspace has no say: VS Code hides
// such a workspace's `probity.server.path` (see `restrictedConfigurations`), and no relative path is resolved in it.

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

export const PATH_SETTING = "probity.server.path";

const SUFFIX = process.platform === "win32" ? ".exe" : "";

/** Throws an error that tells the user what is missing. */
export function locateServer(extensionPath: string): string {
  const configured = vscode.workspace.getConfiguration().get<string | null>(PATH_SETTING)?.trim();
  const candidates = configured
    ? meaningsOf(configured)
    : [path.join(extensionPath, "server", "probity"), ...onPath("probity")];
  const program = candidates.flatMap((candidate) => [candidate, candidate + SUFFIX]).find(isProgram);
  if (program) return program;
  throw new Error(
    configured
      ? `The setting ${PATH_SETTING} names "${configured}", but there is no such program.`
      : `The server was not found. Put "probity" on PATH, or name it in the setting ${PATH_SETTING}.`,
  );
}

function meaningsOf(configured: string): string[] {
  if (path.isAbsolute(configured)) return [configured];
  if (/^~[/\\]/.test(configured)) return [path.join(os.homedir(), configured.slice(2))];
  if (path.basename(configured) === configured) return onPath(configured);
  if (!vscode.workspace.isTrusted) {
    throw new Error(`The setting ${PATH_SETTING} is a relative path, which needs a trusted workspace.`);
  }
  return (vscode.workspace.workspaceFolders ?? []).map(({ uri }) => path.join(uri.fsPath, configured));
}

function onPath(name: string): string[] {
  const folders = process.env.PATH?.split(path.delimiter) ?? [];
  return folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, name));
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}
