import assert from "node:assert/strict";
import { globSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import path from "node:path";
import { prepared } from "./support/environment.ts";
import { eventually } from "./support/eventually.ts";
import { COIN_PROPERTIES, coin } from "./support/models.ts";
import { scenario, type Setting } from "./support/scenario.ts";

const files = { "coin.prism": coin(), "coin.props": COIN_PROPERTIES };
const CHECKED = "coin.prism 1 proved 1 violated 1 computed";

const serverless: Setting = {
  files,
  open: "coin.props",
  prepare({ extensions }) {
    for (const server of globSync(path.join(extensions, "*/server"))) rmSync(server, { recursive: true });
  },
};

scenario("the server is found, restarted and revived", serverless, async ({ window, codeServer, step }) => {
  const onlyServer = () => {
    const [id, ...others] = codeServer.servers().keys();
    assert.ok(id !== undefined && others.length === 0);
    return id;
  };
  const replaces = (old: number) => eventually(() => assert.notEqual(onlyServer(), old));

  await step("a missing server is explained", async () => {
    await window.notifies(/The server was not found\. Put "probity" on PATH/);
    await window.statusIs("Probity stopped");
  });

  await step("one on PATH is used", async () => {
    mkdirSync(codeServer.programs);
    symlinkSync(path.resolve(prepared("PROBITY_BINARY")), path.join(codeServer.programs, "probity"));
    await window.command("Probity: Restart Server");
    await window.statusIs(CHECKED);
  });

  await step("a restart leaves one server", async () => {
    const old = onlyServer();
    await window.command("Probity: Restart Server");
    await replaces(old);
    await window.statusIs(CHECKED);
  });

  await step("a server that dies is started again", async () => {
    const old = onlyServer();
    process.kill(old, "SIGKILL");
    await replaces(old);
    await window.replaceLine(3, '"likely": P>0.2 [ F "heads" ];');
    await window.save();
    await window.statusIs("coin.prism 2 proved 1 computed");
  });
});
