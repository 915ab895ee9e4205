// Tells PRISM's files from those of other languages with the same extension.

/** A line that Perl has and PRISM cannot have. */
const PERL = /^\s*(#|=(pod|head\d)\b|(package|use|require|sub)\s+[A-Za-z_]|(my|our)\s*[$@%(])/m;

/** A model's type, a declaration, or a comment. */
const PRISM =
  /^\s*((dtmc|mdp|ctmc|pta|pomdp|smg|probabilistic|nondeterministic|stochastic|endmodule)\b|(module|const|formula|global)\s+[A-Za-z_]|\/\/)/m;

/** Whether the text of a `.pm` file is a model, and not a Perl module. The first line that tells decides. */
export function isModel(text: string): boolean {
  const telling = text.split(/[\r\n]+/).find((line) => PERL.test(line) || PRISM.test(line));
  return telling !== undefined && PRISM.test(telling);
}

/** Whether the text of a `.props` file is properties, and not MSBuild's XML. A coalition starts with `<<`. */
export function isProperties(text: string): boolean {
  return /^\s*([^\s<]|<<)/.test(text);
}
