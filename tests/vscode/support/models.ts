// The models that the tests open.

/** One toss, with heads as likely as `bias`. The bias is on line 2. */
export function coin(bias = "const double bias = 0.25;"): string {
  return `dtmc
${bias}
module coin
  side : [0..2] init 0;
  [] side=0 -> bias:(side'=1) + 1-bias:(side'=2);
  [] side>0 -> true;
endmodule
label "heads" = side=1;
`;
}

export const COIN_PROPERTIES = `"chance": P=? [ F "heads" ];
"possible": P>0.1 [ F "heads" ];
"likely": P>0.5 [ F "heads" ];
`;

/** A ring, whose values never settle, so that a check takes every step of its bound: more than any test waits for. */
export const ENDLESS = {
  "ring.prism": `dtmc
module ring
  at : [0..999] init 0;
  [] true -> (at'=mod(at+1, 1000));
endmodule
rewards
  true : at;
endrewards
`,
  "ring.props": `"endless": R=? [ I=2000000000 ];\n`,
};
