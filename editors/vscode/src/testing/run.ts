// A run that the user starts from the Testing view. It takes one file at a time, and opens each only in its turn.

import * as vscode from "vscode";
import { openDetected } from "../detection";
import { messageOf } from "../errors";
import type { Status } from "../protocol";
import type { Server } from "../server/server";
import type { Results } from "./results";
import type { Test, Tree } from "./tree";

interface Context {
  server: Server;
  controller: vscode.TestController;
  tree: Tree;
  results: Results;
}

export async function runTests(
  context: Context,
  request: vscode.TestRunRequest,
  token: vscode.CancellationToken,
): Promise<void> {
  // The view may not have listed the workspace's files yet.
  if (!request.include) await context.controller.resolveHandler?.(undefined);
  const included = request.include ?? [...context.controller.items].map(([, file]) => file);
  const excluded = request.exclude ?? [];
  const isWanted = (item: vscode.TestItem) =>
    included.some(({ id }) => id === item.id || id === item.parent?.id) && !excluded.some(({ id }) => id === item.id);

  const run = context.results.begin(request);
  for (const file of new Set(included.map((item) => item.parent ?? item))) {
    if (token.isCancellationRequested || run.token.isCancellationRequested) break;
    if (!file.uri || excluded.includes(file)) continue;
    await runFile(context, run, file.uri, isWanted).catch((error: unknown) => {
      context.results.recordFault(run, file, messageOf(error));
    });
  }
  context.results.end(run);
}

async function runFile(
  context: Context,
  run: vscode.TestRun,
  uri: vscode.Uri,
  isWanted: (item: vscode.TestItem) => boolean,
): Promise<void> {
  const { server, tree, results } = context;
  const all = await openFile(context, uri);
  const wanted = all.filter(({ item }) => isWanted(item));
  const pending = new Set(wanted.map(({ item }) => item));

  function send(command: "probity.run" | "probity.cancel", tests: Test[]): Promise<unknown> {
    if (tests.length === all.length) return server.execute(command, uri);
    return Promise.all(tests.map(({ property }) => server.execute(command, uri, { property: property.number })));
  }

  function testsOf(status: Status | undefined): Test[] {
    return status ? tree.update(uri, status.properties).filter(({ item }) => pending.has(item)) : [];
  }

  /** Records the tests that have ended. One that was edited away, or whose file was closed, is skipped. */
  function settle(status: Status | undefined): void {
    const tests = new Map(testsOf(status).map((test) => [test.item, test]));
    for (const item of pending) {
      const test = tests.get(item);
      if (test?.property.state === "running") continue;
      if (test?.property.state === "done") results.record(run, test);
      else results.recordSkipped(run, item);
      pending.delete(item);
      results.awaited.delete(item);
    }
  }

  for (const item of pending) {
    results.awaited.add(item);
    run.started(item);
  }
  // The file's other tests may have got results while it was being opened.
  const latest = server.statuses.get(uri);
  if (latest) results.follow({ uri, status: latest });

  const subscriptions: vscode.Disposable[] = [];
  try {
    await send("probity.run", wanted);
    // Only a status that follows the response is sure to reflect the command.
    settle(await server.execute("probity.status", uri));
    if (pending.size === 0) return;
    await new Promise<void>((resolve, reject) => {
      subscriptions.push(
        server.statuses.onDidChange((change) => {
          if (change.uri.toString() === uri.toString()) settle(change.status);
          if (pending.size === 0) resolve();
        }),
        run.token.onCancellationRequested(() =>
          send("probity.cancel", testsOf(server.statuses.get(uri))).catch(reject),
        ),
      );
    });
  } finally {
    vscode.Disposable.from(...subscriptions).dispose();
    settle(undefined);
  }
}

/** Opening a file checks it. Those results are held back, so that they start no run besides the user's. */
async function openFile({ server, tree, results }: Context, uri: vscode.Uri): Promise<Test[]> {
  const file = tree.add(uri);
  results.awaited.add(file);
  try {
    await openDetected(uri);
    return tree.update(uri, (await server.execute("probity.status", uri)).properties);
  } finally {
    results.awaited.delete(file);
  }
}
