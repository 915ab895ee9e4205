// Runs a test in a VS Code, a browser and a folder that no other test has touched.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { test } from "node:test";
import { chromium } from "playwright-core";
import { type CodeServer, type Options, startCodeServer } from "./code-server.ts";
import { prepared, ROOT } from "./environment.ts";
import { PATIENCE } from "./eventually.ts";
import { Window } from "./window.ts";

export interface Setting extends Options {
  /** The folder's content. A file that starts with `#!` is executable. */
  files: Record<string, string>;
  /** The file that the window opens with. */
  open: string;
  /** Runs before the window opens. */
  prepare?: (codeServer: CodeServer, folder: string) => void;
}

export interface Scene {
  window: Window;
  folder: string;
  codeServer: CodeServer;
  /** Names a part of the test in the report. A failure ends the whole, since each part builds on the last. */
  step: (name: string, body: () => Promise<void>) => Promise<void>;
}

export function scenario(name: string, setting: Setting, body: (scene: Scene) => Promise<void>): void {
  test(name, async (context) => {
    await using cleanup = new AsyncDisposableStack();
    const home = cleanup.adopt(mkdtempSync(path.join(tmpdir(), "vs")), (made) => rmSync(made, { recursive: true }));
    const folder = path.join(home, "models");
    for (const [file, text] of Object.entries(setting.files)) {
      mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
      writeFileSync(path.join(folder, file), text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
    }

    const codeServer = cleanup.adopt(await startCodeServer(home, setting), (started) => started.stop());
    setting.prepare?.(codeServer, folder);
    const browser = cleanup.use(await chromium.launch({ executablePath: prepared("PROBITY_CHROMIUM") }));
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, locale: "en-US" });
    page.setDefaultTimeout(PATIENCE);
    const payload = JSON.stringify([
      ["openFile", `vscode-remote://${codeServer.address}${path.join(folder, setting.open)}`],
    ]);
    await page.goto(`http://${codeServer.address}/?${new URLSearchParams({ folder, payload }).toString()}`);

    async function photograph(pictures: string, title: string): Promise<string> {
      const file = path.join(pictures, `${title.replace(/\W+/g, "-")}.png`);
      await page.screenshot({ path: file });
      return file;
    }

    async function step(title: string, part: () => Promise<void>): Promise<void> {
      await part();
      context.diagnostic(title);
      if (process.env.PROBITY_SCREENSHOTS) await photograph(process.env.PROBITY_SCREENSHOTS, title);
    }

    try {
      await body({ window: new Window(page), folder, codeServer, step });
    } catch (error) {
      context.diagnostic(`The window at the failure: ${await photograph(path.join(ROOT, "target/vscode"), name)}`);
      throw error;
    }
  });
}
