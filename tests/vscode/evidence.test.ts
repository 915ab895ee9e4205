import { becomes } from "./support/eventually.ts";
import { coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = {
  "coin.prism": coin(),
  "coin.props": '"rare": P<0.2 [ F "heads" ];\n',
  "blocks.props": '//! engine: game\nP>0.1 [ F "heads" ];\n//@ abstract-from: program\nP=? [ X "heads" ];\n',
  "two.pabs": `game Clash over "a" init s; state s: "a"!; s -> { s }; endgame
modal Maybe over "a"
  init s;
  state s: "a"?;
  s -> may s;
endmodal
check Clash: !"a";
// RESULT: unknown
check Maybe: "a";
`,
};

const setting = { files, open: "coin.props", machineSettings: { "probity.z3": "no-such-z3" } };

scenario("a violation leads to its cause", setting, async ({ window, step }) => {
  await step("a lens opens the counterexample", async () => {
    await window.lens("Counterexample");
    await window.shows(/# Counterexample to[^]*1 side=1/);
  });

  await step("Enter shows a step's command, and the model shows its state", async () => {
    await window.page.keyboard.press("Control+Home");
    for (const key of ["]", "]", "Enter"]) await window.page.keyboard.press(key);
    await window.showsOnTheLeft(/module coin.*◂ side=1/);
  });

  await step("a key steps back", async () => {
    await window.page.keyboard.press("[");
    await window.showsOnTheLeft(/◂ side=0/);
  });

  await step("a state of the picture goes to its command", async () => {
    await window.lens("Picture");
    await becomes(() => window.inPicture("h3").innerText(), /P<0\.2 \[ F "heads" \]/);
    await window.inPicture("rect.Goal").click();
    await window.languageIs("PRISM");
    await window.cursorIsOnLine(5);
  });

  await step("checks on structures are tests: an inconsistent one fails, and an expected unknown passes", async () => {
    await window.open("two.pabs");
    await window.statusIs("1 inconsistent 1 unknown");
    await window.command("Testing: Focus on Test Explorer View");
    await window.expandTest("two.pabs");
    await becomes(
      async () => (await window.tests()).slice(-2),
      ['Clash: !"a" ! (Failed)', 'Maybe: "a" ?, as expected (Passed)'],
    );
  });

  await step("the structure at the cursor is drawn, and its state leads back", async () => {
    await window.goToLine(3);
    await window.command("Probity: Show Picture");
    await becomes(() => window.inPicture("h3").innerText(), "Maybe");
    await window.inPicture("rect.Start").click();
    await window.cursorIsOnLine(4);
  });

  await step("an abstraction opens, and leads to the plot of its bounds", async () => {
    await window.command("View: Close All Editor Groups");
    await window.open("blocks.props");
    await window.statusIs("coin.prism 1 proved 1 unknown");
    await window.command("Probity: Show Abstraction");
    await window.shows(/# Abstraction for P>0\.1[^]*b0 side=0/);
    await window.lens("Plot of the bounds");
    await becomes(() => window.inPicture("h3").innerText(), /^Bounds by round/);
  });

  await step("a certificate proves the verdict again, and the setting names Z3", async () => {
    await window.command("View: Focus First Editor Group");
    await window.command("Probity: Save Certificate");
    await window.statusIs("2 proved");
    await window.command("Problems: Focus on Problems View");
    await window.page.getByText("`no-such-z3` was not found").first().waitFor();
  });
});
