// Bundles the extension into the folder given, beside the licences of the packages that it takes in.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { build } from "esbuild";

const extension = path.dirname(import.meta.dirname);
const output = path.resolve(process.argv[2] ?? path.join(extension, "dist"));

const { metafile } = await build({
  entryPoints: [path.join(extension, "src/extension.ts")],
  outdir: output,
  bundle: true,
  minify: true,
  keepNames: true,
  metafile: true,
  external: ["vscode"],
  format: "cjs",
  platform: "node",
  target: "node20",
});

const packageOf = (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [];
const notices = [...new Set(Object.keys(metafile.inputs).flatMap(packageOf))].map((folder) => {
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  if (!licence) throw new Error(`${folder} has no licence file`);
  return `${path.basename(folder)}\n\n${readFileSync(path.join(folder, licence), "utf8")}`;
});
writeFileSync(path.join(output, "THIRD-PARTY.txt"), notices.join("\n\n"));
