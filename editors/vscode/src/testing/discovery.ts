// Lists a bounded number of the workspace's files of properties or structures. It opens none, since opening a file checks it.

import { open } from "node:fs/promises";
import * as vscode from "vscode";
import { isProperties } from "../content.mjs";
import type { Tree } from "./tree";

const PATTERN = "**/*.{props,pctl,csl,prctl,pabs,paut}";
const MOST_FILES = 200;
const BYTES_READ = 1024;

export function discoverFiles(controller: vscode.TestController, tree: Tree): vscode.Disposable[] {
  async function offer(uri: vscode.Uri): Promise<void> {
    if (controller.items.size >= MOST_FILES || tree.find(uri)) return;
    if (isProperties(await beginningOf(uri)) && controller.items.size < MOST_FILES) tree.add(uri);
  }

  async function search(): Promise<void> {
    for (const uri of await vscode.workspace.findFiles(PATTERN, undefined, MOST_FILES)) await offer(uri);
  }

  /** A folder's deletion is reported once, without its files. */
  function forget(deleted: vscode.Uri): void {
    const gone = [...controller.items].filter(([id]) => `${id}/`.startsWith(`${deleted.toString()}/`));
    for (const [id] of gone) controller.items.delete(id);
  }

  controller.resolveHandler = search;
  controller.refreshHandler = search;
  const creations = vscode.workspace.createFileSystemWatcher(PATTERN, false, true, true);
  const deletions = vscode.workspace.createFileSystemWatcher("**", true, true, false);
  return [creations, deletions, creations.onDidCreate(offer), deletions.onDidDelete(forget)];
}

/** Empty if the file cannot be read. */
async function beginningOf(uri: vscode.Uri): Promise<string> {
  try {
    const file = await open(uri.fsPath);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(BYTES_READ)).finally(() => file.close());
    return buffer.toString(buffer[0] === 0xff ? "utf16le" : "utf8", 0, bytesRead);
  } catch {
    return "";
  }
}
