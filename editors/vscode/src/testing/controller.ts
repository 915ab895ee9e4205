// Properties in the Testing view: a file is a suite, and each of its properties a test.

import * as vscode from "vscode";
import type { Server } from "../server/server";
import { discoverFiles } from "./discovery";
import { Results } from "./results";
import { runTests } from "./run";
import { Tree } from "./tree";

/** The view appears when the server does, and so never for someone who opens only Perl or XML. */
export function registerTests(server: Server): vscode.Disposable[] {
  let view: vscode.Disposable | undefined;
  return [
    server.onDidChangePhase((phase) => {
      if (phase === "running") view ??= vscode.Disposable.from(...createView(server));
    }),
    new vscode.Disposable(() => void view?.dispose()),
  ];
}

function createView(server: Server): vscode.Disposable[] {
  const controller = vscode.tests.createTestController("probity", "Probity");
  const tree = new Tree(controller);
  const results = new Results(controller, tree);
  controller.createRunProfile(
    "Check",
    vscode.TestRunProfileKind.Run,
    (request, token) => runTests({ server, controller, tree, results }, request, token),
    true,
  );
  return [
    controller,
    server.statuses.onDidChange((change) => results.follow(change)),
    ...discoverFiles(controller, tree),
  ];
}
