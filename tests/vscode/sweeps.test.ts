import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./support/environment.ts";
import { becomes } from "./support/eventually.ts";
import { ENDLESS } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const example = (name: string) => readFileSync(path.join(ROOT, "examples/beyond", name), "utf8");

const files = {
  "queue.prism": example("queue.prism"),
  "sizing.props": example("sizing.props"),
  "ring.prism": ENDLESS["ring.prism"],
  // The first point is quick, and the second never ends.
  "ring.props": "//! const: K=1:2000000000:2000000001\nconst int K;\nR=? [ I=K ];\n",
};

const CONSTANTS = 3;
const setting = { files, open: "sizing.props", settings: { "probity.timeLimit": "10m" } };

scenario("a sweep is summed up, listed and plotted", setting, async ({ window, step }) => {
  const dotsAre = (count: number) => becomes(() => window.inPicture("circle").count(), count);
  const plotTab = window.page.locator(".tab", { hasText: "Plot" });

  async function sweep(range: string): Promise<void> {
    await window.command("View: Focus First Editor Group");
    await window.replaceLine(CONSTANTS, `//! const: N=${range}`);
  }

  await step("the verdicts sum up the points", async () => {
    await window.shows(/falling with N[^]*holds for N ≥ 9/);
  });

  await step("a lens opens the table", async () => {
    await window.lens("Table");
    await window.shows(/^file,property,name,formula,N,verdict/);
    await window.command("View: Close Editor");
  });

  await step("a command plots the property at the cursor", async () => {
    await window.goToLine(11);
    await window.command("Probity: Show the Sweep's Plot");
    await becomes(() => window.inPicture("h3").innerText(), /S<0\.01/);
    await dotsAre(12);
  });

  await step("an edit empties the plot", async () => {
    await sweep("1:16");
    await becomes(() => window.inPicture("p").innerText(), /has changed/);
    await dotsAre(0);
  });

  await step("saving fills it in, and the focus stays in the editor", async () => {
    await window.save();
    await dotsAre(16);
    await window.cursorIsOnLine(CONSTANTS);
  });

  await step("it follows the theme", async () => {
    const colour = () =>
      window
        .inPicture("text")
        .first()
        .evaluate((text) => getComputedStyle(text).fill);
    const before = await colour();
    await window.command("Preferences: Toggle between Light/Dark Themes");
    await becomes(async () => (await colour()) !== before, true);
  });

  await step("a hidden plot stays hidden, and catches up", async () => {
    await window.command("Probity: Show the Sweep's Table");
    await window.shows(/^file,property/);
    await sweep("1:10");
    await window.save();
    await window.shows(/0\.00584812, falling/);
    assert.equal(await plotTab.getAttribute("aria-selected"), "false");
    await plotTab.click();
    await dotsAre(10);
  });

  await step("a closed plot stays closed", async () => {
    await window.command("View: Close Editor Group");
    await sweep("1:11");
    await window.save();
    await window.shows(/0\.00388361, falling/);
    assert.equal(await plotTab.count(), 0);
  });

  await step("a running sweep shows the points that have finished", async () => {
    await window.open("ring.props");
    await window.shows(/1 of 2 points/);
    await window.lens("Plot");
    await dotsAre(1);
  });

  await step("a restart empties the plot", async () => {
    await window.command("Probity: Restart Server");
    await becomes(() => window.inPicture("p").innerText(), /Ask for the plot again/);
    await dotsAre(0);
  });
});
