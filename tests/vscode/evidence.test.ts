import { becomes } from "./support/eventually.ts";
import { coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = { "coin.prism": coin(), "coin.props": '"rare": P<0.2 [ F "heads" ];\n' };

scenario("a violation leads to its cause", { files, open: "coin.props" }, async ({ window, step }) => {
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
});
