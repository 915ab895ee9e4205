import { readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./support/environment.ts";
import { becomes } from "./support/eventually.ts";
import { scenario } from "./support/scenario.ts";

const files = Object.fromEntries(
  ["die", "retransmission", "tutorial/payment"]
    .flatMap((stem) => [`${stem}.prism`, `${stem}.props`])
    .map((name) => [name, readFileSync(path.join(ROOT, "examples", name), "utf8")]),
);

scenario("the summary hides no failure", { files, open: "die.prism" }, async ({ window, step }) => {
  await step("the first run counts the properties of every file", async () => {
    await window.statusIs("Probity");
    await window.command("Testing: Focus on Test Explorer View");
    await window.button("Run Tests");
    await window.testSummaryIs("10/11");
    await becomes(async () => (await window.tests()).join("\n"), /^payment\.props.*\(Failed\)$/m);
  });

  await step("a check that starts by itself keeps the other files' results", async () => {
    await window.open("die.props");
    await window.page.keyboard.press("Control+End");
    await window.page.keyboard.insertText('\n"added": P>0 [ F face=1 ];');
    await window.save();
    await window.shows(/"added".*✓/);
    await window.testSummaryIs("11/12");
  });
});
