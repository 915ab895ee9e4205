import assert from "node:assert/strict";
import { eventually, PATIENCE } from "./support/eventually.ts";
import { COIN_PROPERTIES, coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = {
  "Coin.pm": "package Coin;\nuse strict;\n1;\n",
  "build.props": "<Project>\n</Project>\n",
  "toss.pm": coin(),
  "toss.props": COIN_PROPERTIES,
};

scenario(
  "the content decides the language",
  { files, open: "Coin.pm" },
  async ({ window, folder, codeServer, step }) => {
    await step("Perl and MSBuild files stay as they are, and start no server", async () => {
      await window.languageIs("Perl");
      await window.open("build.props");
      await window.languageIs("XML");
      // The log is the extension's, so it has seen both files once it shows. A window that is still starting may
      // drop the request.
      await eventually(async () => {
        await window.command("Probity: Show Log");
        await window.page.locator(".output-view:focus-within").waitFor({ timeout: PATIENCE / 10 });
      });
      await window.languageIs("XML");
      assert.equal(codeServer.servers().size, 0);
    });

    await step("PRISM files with the same extensions are checked", async () => {
      await window.open("toss.pm");
      await window.languageIs("PRISM");
      await window.open("toss.props");
      await window.languageIs("PRISM Properties");
      await window.statusIs("toss.pm 1 proved 1 violated 1 computed");
    });

    await step("so is an untitled buffer", async () => {
      await window.command("File: New Untitled Text File");
      await window.languageIs("Plain Text");
      await window.command("Change Language Mode");
      await window.choose("Select Language Mode", "PRISM Properties");
      await window.languageIs("PRISM Properties");
      await window.replaceLine(1, `//! model: ${folder}/toss.pm\nP>0.2 [ F "heads" ]`);
      await window.statusIs(/^toss\.pm/);
      await window.command("Probity: Run All Properties");
      await window.shows(/P>0\.2.*✓/);
    });
  },
);
