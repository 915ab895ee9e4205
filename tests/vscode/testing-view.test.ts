import { rmSync } from "node:fs";
import path from "node:path";
import { becomes } from "./support/eventually.ts";
import { COIN_PROPERTIES, coin, ENDLESS } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = {
  ...ENDLESS,
  "coin.prism": coin(),
  "coin.props": COIN_PROPERTIES,
  "expected.props":
    '//! model: coin.prism\n// RESULT: false\n"sure": P>=1 [ F "heads" ];\n// RESULT: 0.5\n"even": P=? [ F "heads" ];\n',
  "build.props": "<Project></Project>\n",
};

scenario("properties are tests", { files, open: "coin.props" }, async ({ window, folder, step }) => {
  const includes = (pattern: RegExp) => becomes(async () => (await window.tests()).join("\n"), pattern);

  await step("the view has the open file's results, and lists the others unchecked", async () => {
    await window.statusIs(/1 violated/);
    await window.command("Testing: Focus on Test Explorer View");
    await window.expandTest("coin.props");
    await becomes(
      () => window.tests(),
      [
        "coin.props (Failed)",
        "chance = 0.25 (Passed)",
        "possible ✓ 0.25 (Passed)",
        "likely ✗ 0.25 (Failed)",
        "expected.props (Not yet run)",
        "ring.props (Not yet run)",
      ],
    );
  });

  await step("a stale result loses its tick", async () => {
    await window.replaceLine(2, '"possible": P>0.3 [ F "heads" ];');
    await includes(/^chance .*\(Passed\)\npossible stale.*\(Skipped\), outdated result$/m);
  });

  await step("running a test replaces it", async () => {
    await window.runTest("possible");
    await includes(/^possible ✗ 0\.25 \(Failed\)$/m);
  });

  await step("a closed file runs, and its RESULT comments decide", async () => {
    await window.runTest("expected.props");
    await window.expandTest("expected.props");
    await includes(/^sure ✗.*as expected \(Passed\)\neven =.*\(Failed\)$/m);
  });

  await step("a run can be cancelled", async () => {
    await window.runTest("ring.props");
    await window.expandTest("ring.props");
    await includes(/^endless .*\(Running\)$/m);
    await window.command("Test: Cancel Test Run");
    await includes(/^endless cancelled.*\(Skipped\)$/m);
    await window.open("ring.props");
    await window.statusIs("ring.prism 1 cancelled");
  });

  await step("a deleted file leaves the view", async () => {
    rmSync(path.join(folder, "expected.props"));
    await becomes(async () => (await window.tests()).filter((row) => row.startsWith("expected")), []);
  });
});
