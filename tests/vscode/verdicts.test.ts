import { COIN_PROPERTIES, coin, ENDLESS } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = { "coin.prism": coin(), "coin.props": COIN_PROPERTIES };

scenario("verdicts follow the text", { files, open: "coin.props" }, async ({ window, step }) => {
  await step("opening a file shows its verdicts", async () => {
    await window.shows(/"chance".*= (0\.25|1\/4)\n"possible".*✓.*\n"likely".*✗/);
    await window.statusIs("coin.prism 1 proved 1 violated 1 computed");
    await window.errorsAre(1);
  });

  await step("an edit makes only its own property stale", async () => {
    await window.replaceLine(2, '"possible": P>0.3 [ F "heads" ];');
    await window.statusIs("coin.prism 1 violated 1 computed 1 stale");
    await window.shows(/P>0\.3.*stale/);
  });

  await step("saving checks it again", async () => {
    await window.save();
    await window.shows(/P>0\.3.*✗/);
    await window.errorsAre(2);
  });

  await step("saving the model checks its properties again", async () => {
    await window.open("coin.prism");
    await window.replaceLine(2, "const double bias = 0.75;");
    await window.save();
    await window.open("coin.props");
    await window.shows(/"chance".*= (0\.75|3\/4)\n"possible".*✓.*\n"likely".*✓/);
    await window.errorsAre(0);
  });
});

scenario(
  "checks run by hand",
  { files: { ...files, ...ENDLESS }, open: "coin.props", settings: { "probity.trigger": "manual" } },
  async ({ window, step }) => {
    await step("a lens runs its property", async () => {
      await window.statusIs("coin.prism 3 not checked");
      await window.lens("Run");
      await window.statusIs("coin.prism 1 computed 2 not checked");
    });

    await step("a command runs the property at the cursor", async () => {
      await window.goToLine(3);
      await window.command("Probity: Run Property at Cursor");
      await window.statusIs("coin.prism 1 violated 1 computed 1 not checked");
    });

    await step("the title button runs all", async () => {
      await window.button("Run All Properties");
      await window.statusIs("coin.prism 1 proved 1 violated 1 computed");
    });

    await step("a long check shows as running", async () => {
      await window.open("ring.props");
      await window.lens("Run");
      await window.statusIs("ring.prism 1 running");
    });

    await step("the title button cancels it", async () => {
      await window.button("Cancel Checks");
      await window.statusIs("ring.prism 1 cancelled");
    });
  },
);
