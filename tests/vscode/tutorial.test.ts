// The editor's steps of docs/tutorial.md.

import { readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./support/environment.ts";
import { scenario } from "./support/scenario.ts";

const files = Object.fromEntries(
  ["payment.prism", "payment.props"].map((name) => [
    name,
    readFileSync(path.join(ROOT, "examples/tutorial", name), "utf8"),
  ]),
);

scenario("the tutorial", { files, open: "payment.props" }, async ({ window, step }) => {
  await step("the tutorial's model charges twice", async () => {
    await window.shows(/"once".*✗ 0\.0972\n/);
  });

  await step("its counterexample opens", async () => {
    await window.lens("Counterexample");
    await window.shows(/Path 1: probability 0\.081/);
  });

  await step("the lost reply leads to the bank's command", async () => {
    for (let steps = 0; steps <= 3; steps++) await window.page.keyboard.press("]");
    await window.cursorIsOnLine(13);
    for (const turn of [1, 2]) {
      await window.page.keyboard.press("Enter");
      await window.page.getByText(`Command ${turn} of 2.`).waitFor();
    }
    await window.showsOnTheLeft(/◂ filed=false/);
  });

  await step("the fix makes the property hold", async () => {
    await window.command("View: Focus First Editor Group");
    await window.cursorIsOnLine(38);
    await window.command("View: Close Editors in Other Groups");
    await window.replaceLine(38, "  [reply] filed -> true;");
    await window.save();
    await window.open("payment.props");
    await window.shows(/"once".*✓ 0\n/);
  });

  await step("a range finds the number of tries", async () => {
    await window.replaceLine(11, '"rare": P<0.0001 [ F over & !paid & charges>0 ];');
    await window.replaceLine(1, "//! const: TRIES=1:8");
    await window.save();
    await window.shows(/"rare".*holds for TRIES ≥ 6/);
    await window.lens("Plot");
    await window.inPicture("svg").waitFor();
  });
});
