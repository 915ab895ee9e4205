import { COIN_PROPERTIES, coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = {
  "coin.prism": coin("const int N; const bool fair; const double bias = fair ? 1/2 : 1/N;"),
  "coin.props": COIN_PROPERTIES,
  "others/loaded coin.prism": coin("const int N; const bool fair; const double bias = 1;"),
};

scenario("prompts write directives", { files, open: "coin.props" }, async ({ window, step }) => {
  await step("the prompt for constants refuses a value of the wrong type", async () => {
    await window.lens("Set N, fair…");
    await window.answer("Set N", "0.5");
    await window.promptSays(/N must be a whole number/);
  });

  await step("a value that only the server refuses is asked for again", async () => {
    await window.answer("Set N", "5:1");
    await window.answer("Set fair", "false");
    await window.promptSays(/Set N[^]*the range is empty/);
  });

  await step("the values are written and checked, with the other answer kept", async () => {
    await window.answer("Set N", "4");
    await window.shows(/^\/\/! const: N=4, fair=false\n+"chance".*= (0\.25|1\/4)\n/);
  });

  await step("the palette changes them", async () => {
    await window.command("Probity: Set Constants…");
    await window.answer("Set N", "4");
    await window.answer("Set fair", "true");
    await window.shows(/^\/\/! const: N=4, fair=true\n+"chance".*= (0\.5|1\/2)\n/);
  });

  await step("the status item leads to the nearby models", async () => {
    await window.statusItem.click();
    await window.pick("Choose Model…");
    await window.promptSays(/coin\.prism\s*in use\s*loaded coin\.prism\s*others/);
  });

  await step("the choice is written and checked", async () => {
    await window.pick("loaded coin.prism");
    await window.shows(/^\/\/! model: others\/loaded coin\.prism$/m);
    await window.statusIs("loaded coin.prism 2 proved 1 computed");
  });
});
