import { scenario } from "./support/scenario.ts";

const setting = { files: { "new.prism": "\n", "new.pctl": "\n" }, open: "new.prism" };

scenario("Enter starts a new line, and Tab completes", setting, async ({ window, step }) => {
  /** Types the last letter and then Enter while the list of completions is open. */
  async function enterAfter(text: string, suggestion: string): Promise<void> {
    await window.type(text.slice(0, -1));
    await window.suggest(suggestion);
    await window.type(text.slice(-1));
    await window.suggestion(suggestion).waitFor();
    await window.page.keyboard.press("Enter");
  }

  await step("in a model", async () => {
    await window.statusIs("Probity");
    await window.goToLine(1);
    await enterAfter("dtmc", "dtmc");
    await window.cursorIsOnLine(2);
    await enterAfter("const bool ready = true", "true");
    await window.cursorIsOnLine(3);
    await window.type(';\nrewards "time"');
    await window.suggest("");
    await window.page.keyboard.press("Enter");
    await window.cursorIsOnLine(5);
    await window.type("rea");
    await window.suggest("ready");
    await window.page.keyboard.press("Tab");
    await window.shows(/^dtmc\nconst bool ready = true\n;\nrewards "time"\nready$/m);
  });

  await step("in a property file", async () => {
    await window.open("new.pctl");
    await enterAfter("true", "true");
    await window.cursorIsOnLine(2);
  });
});
