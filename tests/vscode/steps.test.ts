import { becomes } from "./support/eventually.ts";
import { coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = { "coin.prism": coin(), "coin.props": 'P<0.2 [ F P>=1 [ X "heads" ] ];\n' };

scenario("a step has actions, and shows only with its evidence", { files, open: "coin.props" }, async (scene) => {
  const { window, step } = scene;

  async function press(...keys: string[]): Promise<void> {
    for (const key of keys) await window.page.keyboard.press(key);
  }

  async function selectFirstStep(): Promise<void> {
    await window.shows(/# Counterexample to/);
    await press("Control+Home", "]");
  }

  await step("the light bulb offers the nested formula at a step", async () => {
    await window.lens("Counterexample");
    await selectFirstStep();
    await window.button("Show the Step's Actions");
    await window.promptSays(/Explain P>=1 \[ X side=1 \] in this state/);
    await press("Escape");
  });

  await step("so does the key for code actions, and the formula opens", async () => {
    await selectFirstStep();
    await press("Control+.");
    await window.pick("Explain P>=1 [ X side=1 ] in this state");
    await window.shows(/^# [^<]*P>=1\s\[\sX\sside=1\s\][^<]*$/);
  });

  await step("closing the evidence takes its state out of the model", async () => {
    await window.command("View: Close All Editor Groups");
    await window.open("coin.props");
    await window.lens("Counterexample");
    await selectFirstStep();
    await press("]", "Enter");
    await window.showsOnTheLeft(/module coin.*◂ side=1/);
    await window.command("View: Close Editor");
    await becomes(() => window.page.locator(".tab", { hasText: ".pevidence" }).count(), 0);
    await window.showsOnTheLeft(/^[^◂]*module coin[^◂]*$/);
  });
});
