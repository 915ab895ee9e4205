import { becomes } from "./support/eventually.ts";
import { coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const setting = { files: { "coin.prism": coin() }, open: "coin.prism" };

scenario("an open picture follows edits", setting, async ({ window, step }) => {
  const warningIs = (expected: string | RegExp) =>
    becomes(() => window.inPicture("[role=alert]").textContent(), expected);

  async function startLeadsTo(line: number): Promise<void> {
    await becomes(
      async () => {
        await window.inPicture("rect.Start").click();
        return window.page.locator('[id="status.editor.selection"]').allInnerTexts();
      },
      new RegExp(`Ln ${line},`),
    );
    // VS Code may hear late that the click gave the picture the focus, and then takes it from the model again.
    await becomes(async () => {
      await window.page.locator(".tab", { hasText: "coin.prism" }).click();
      await window.page.waitForTimeout(1500);
      return window.page.locator(".editor-group-container.active .monaco-editor.focused").count();
    }, 1);
  }

  await step("a state leads to its command", async () => {
    await window.lens("Picture");
    await startLeadsTo(5);
  });

  await step("it still does after the command has moved", async () => {
    await window.replaceLine(1, "// A note\n// of two lines.\ndtmc");
    await startLeadsTo(7);
    await warningIs("");
  });

  await step("a change of meaning marks the picture", async () => {
    await window.replaceLine(4, "const double bias = 0.5;");
    await warningIs(/outdated: its source has changed/);
    await window.page.locator(".tab", { hasText: "Picture (outdated)" }).waitFor();
  });

  await step("a new picture is current", async () => {
    await window.save();
    await window.command("Probity: Show Picture");
    await warningIs("");
    await startLeadsTo(7);
  });

  await step("a restart marks it too", async () => {
    await window.command("Probity: Restart Server");
    await warningIs(/the server has stopped/);
  });
});
