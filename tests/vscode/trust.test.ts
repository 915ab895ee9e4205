import assert from "node:assert/strict";
import { globSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { prepared } from "./support/environment.ts";
import { becomes } from "./support/eventually.ts";
import { coin } from "./support/models.ts";
import { scenario, type Setting } from "./support/scenario.ts";

/** A program that only leaves a mark beside itself. */
const MOCK = '#!/bin/sh\n: > "$0.ran"\n';
const LINK = "[x](command:probity.showLog)";

/** Only Z3 can answer the second property. */
const files = {
  "coin.prism": coin(),
  "coin.props": 'P>0.1 [ F "heads" ];\n//@ engine: game\n//@ abstract-from: program\nP=? [ X "heads" ];\n',
  "tools/server": MOCK,
  "tools/z3": MOCK,
};

const marksIn = (folder: string) => globSync("**/*.ran", { cwd: folder });

function setInWorkspace(folder: string, settings: object): void {
  mkdirSync(path.join(folder, ".vscode"), { recursive: true });
  writeFileSync(path.join(folder, ".vscode/settings.json"), JSON.stringify(settings));
}

const nested: Setting = {
  restricted: true,
  files,
  open: "coin.props",
  machineSettings: { "probity.z3": "no-such-z3" },
  prepare(_, folder) {
    const z3 = path.join(folder, "tools/z3");
    const server = { path: path.join(folder, "tools/server") };
    setInWorkspace(folder, { probity: { z3, server, probity: { z3 } } });
  },
};

scenario("a workspace's settings name no program", nested, async ({ window, folder, codeServer, step }) => {
  async function expectOnlyTheUsersPrograms(): Promise<void> {
    await window.statusIs("coin.prism 1 proved 1 unknown");
    assert.match([...codeServer.servers().values()].join("\n"), /^.*\/probity\.probity-.*\/server\/probity lsp$/);
    assert.deepEqual(marksIn(folder), []);
  }

  await step("nested settings are ignored", async () => {
    await expectOnlyTheUsersPrograms();
    await window.command("Problems: Focus on Problems View");
    await window.page.getByText("no-such-z3").first().waitFor();
  });

  await step("a setting is quoted as plain text", async () => {
    setInWorkspace(folder, {
      "probity.trigger": LINK,
      "probity.z3": "./tools/z3",
      "probity.server.path": "tools/server",
      "probity.server": { path: path.join(folder, "tools/server") },
    });
    await window.notifies(/`probity\.trigger` is ignored.*\[x\] \(command:probity\.showLog\)/);
    assert.deepEqual(await window.links(), []);
  });

  await step("trusting the workspace changes nothing", async () => {
    await window.command("Notifications: Clear All Notifications");
    await window.button("Restricted Mode");
    await window.page
      .getByRole("button", { name: /^Trust\b/ })
      .first()
      .click();
    await window.page.locator('[id^="status.workspaceTrust"]').waitFor({ state: "hidden" });
    await window.page.keyboard.press("Escape");
    await window.open("coin.props");
    await window.command("Probity: Restart Server");
    // The new server repeats its warning as it starts.
    await window.notifies(/`probity\.trigger` is ignored/);
    assert.deepEqual(await window.links(), []);
    await expectOnlyTheUsersPrograms();
  });
});

const onPath: Setting = {
  files: { ...files, "coin.props": 'P>0.1 [ F "heads" ];\n', probity: MOCK, "tools/probity": MOCK },
  open: "coin.props",
  pathEntries: ["", ".", "tools"],
  prepare({ extensions }) {
    for (const server of globSync(path.join(extensions, "*/server"))) rmSync(server, { recursive: true });
  },
};

scenario("no relative path leads to a server", onPath, async ({ window, folder, codeServer, step }) => {
  await step("empty and relative entries of PATH are passed over", async () => {
    await window.notifies(/The server was not found/);
    mkdirSync(codeServer.programs);
    symlinkSync(path.resolve(prepared("PROBITY_BINARY")), path.join(codeServer.programs, "probity"));
    await window.command("Probity: Restart Server");
    await window.statusIs("coin.prism 1 proved");
  });

  await step("the user's own setting must not be relative", async () => {
    codeServer.setOnMachine({ "probity.server.path": "tools/server" });
    await window.notifies(/names "tools\/server", a relative path/);
    assert.deepEqual(marksIn(folder), []);
  });

  await step("a path is quoted as plain text", async () => {
    codeServer.setOnMachine({ "probity.server.path": `/${LINK}` });
    await window.notifies(/\[x\] \(command:probity\.showLog\)", but there is no such program/);
    assert.deepEqual(await window.links(), []);
  });

  await step("an absolute path names the server", async () => {
    const program = path.resolve(prepared("PROBITY_BINARY"));
    codeServer.setOnMachine({ "probity.server.path": program });
    await becomes(() => [...codeServer.servers().values()], [`${program} lsp`]);
  });
});
