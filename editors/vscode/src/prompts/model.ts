// Asks which model a property file is about, and has the server write it into the file.

import * as path from "node:path";
import * as vscode from "vscode";
import { literalLabel } from "../literal.mjs";
import type { Server } from "../server/server";

export async function promptModel(server: Server, uri: vscode.Uri): Promise<void> {
  const [models, { model: current }] = await Promise.all([
    server.execute("probity.models", uri),
    server.execute("probity.status", uri),
  ]);
  const nearby = models.map((model) => {
    const file = vscode.Uri.parse(model);
    const folder = path.dirname(vscode.workspace.asRelativePath(file));
    const notes = [folder === "." ? [] : folder, model === current?.uri ? "in use" : []].flat();
    return {
      label: `$(file-code) ${literalLabel(path.posix.basename(file.path))}`,
      description: literalLabel(notes.join(" · ")),
      model,
    };
  });
  const choice = await vscode.window.showQuickPick(
    [...nearby, { label: "$(folder-opened) Browse…", model: undefined }],
    {
      title: `Model for ${path.posix.basename(uri.path)}`,
      placeHolder: nearby.length > 0 ? "The likeliest comes first" : "There is no model nearby",
      matchOnDescription: true,
    },
  );
  const model = choice && (choice.model ?? (await browse()));
  if (model) await server.execute("probity.chooseModel", uri, { model });
}

async function browse(): Promise<string | undefined> {
  const files = await vscode.window.showOpenDialog({
    openLabel: "Use Model",
    filters: { Models: ["prism", "pm", "nm", "sm", "smg", "dtmc", "mdp", "ctmc", "pomdp", "pabs", "paut"] },
  });
  return files?.[0]?.toString();
}
