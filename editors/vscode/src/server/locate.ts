// Finds the server program. No workspace has a say in it: the setting is the user's own, and neither it nor an entry
// of PATH may be relative.

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { programSetting } from "./settings";

export const PATH_SETTING = "probity.server.path";

const SUFFIX = process.platform === "win32" ? ".exe" : "";

/** Throws an error that tells the user what is missing. */
export function locateServer(extensionPath: string): string {
  const configured = programSetting(PATH_SETTING);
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
  throw new Error(`The setting ${PATH_SETTING} names "${configured}", a relative path. Give an absolute one.`);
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
