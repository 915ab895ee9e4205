import { scenario } from "./support/scenario.ts";

const files = {
  "guess.prism": `mdp
module coin
  side : [0..2];
  tossed : bool;
  [] !tossed -> 1/2:(side'=1) & (tossed'=true) + 1/2:(side'=2) & (tossed'=true);
endmodule
module player
  guess : [0..2];
  [] tossed & guess=0 -> (guess'=1);
  [] tossed & guess=0 -> (guess'=2);
  [] guess>0 -> true;
endmodule
`,
  "guess.props": "P<=0.6 [ F guess>0 & guess=side ];\n",
};

scenario("a scheduler that cheats is shown and ruled out", { files, open: "guess.props" }, async ({ window, step }) => {
  await step("the command and the lens show how it cheats", async () => {
    await window.statusIs("guess.prism 1 violated");
    await window.command("Probity: Show Whether the Scheduler Cheats");
    await window.shows(/# Schedulers[^]*cheats/);
    await window.command("View: Close All Editor Groups");
    await window.open("guess.props");
    await window.lens("Does it cheat?");
    await window.shows(/# Schedulers[^]*cheats/);
  });

  await step("the page's offer adds the directive", async () => {
    await window.lens("Check under partial information");
    await window.command("View: Focus First Editor Group");
    await window.shows(/schedulers: partial-information/);
    await window.statusIs("guess.prism 1 proved");
  });
});
