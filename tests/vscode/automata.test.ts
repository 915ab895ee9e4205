import { becomes } from "./support/eventually.ts";
import { coin } from "./support/models.ts";
import { scenario } from "./support/scenario.ts";

const files = {
  "coin.prism": coin(),
  "coin.props": 'P>0.1 [ F "heads" ];\n',
  "twice.paut": `automaton Twice over "heads"
  init disjoint([[wait]]>=1/8, [[wait]]>=1/8);
  accepting stay;
  wait: "heads" -> [[stay]]>=1;
  wait: true -> wait;
  stay: "heads" -> [[stay]]>=1;
endautomaton
automaton Opposite = !Twice;
check Twice accepts "coin.prism";
check Opposite accepts "coin.prism";
`,
};

scenario("automata are checked, drawn and made of properties", { files, open: "twice.paut" }, async (scene) => {
  const { window, step } = scene;

  await step("an automaton is drawn", async () => {
    await window.statusIs("1 proved 1 violated");
    await window.lens("Picture");
    await becomes(() => window.inPicture("h3").innerText(), "Twice");
  });

  await step("a lens opens the winner's strategy", async () => {
    await window.inPicture("rect.Goal").click();
    await window.cursorIsOnLine(6);
    await window.lens("Strategy");
    await window.shows(/# Strategy[^]*The chain is accepted/);
    await window.page.keyboard.press("]");
    await window.cursorIsOnLine(13);
  });

  await step("a property's automaton accepts its model", async () => {
    await window.command("View: Close All Editor Groups");
    await window.open("coin.props");
    await window.statusIs("coin.prism 1 proved");
    await window.command("Probity: Show as a p-Automaton");
    await window.shows(/The automaton of P>0\.1[^]*endautomaton/);
    await window.statusIs("1 proved");
  });
});
