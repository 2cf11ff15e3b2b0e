import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|function|const) (\w+)/;

/** A declaration file's own declarations, and where each name that it imports or passes on comes from. */
function moduleAt(path) {
  const text = readFileSync(path, "utf8").replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, "");
  const [own, foreign] = [new Map(), new Map()];
  for (const statement of text.split(/\n(?=[a-z])/)) {
    const name = DECLARATION.exec(statement)?.[1];
    if (name) own.set(name, [...(own.get(name) ?? []), statement.trimEnd().replace(/^ +private .*\n/gm, "")]);
    const [, names = "", from] = /^(?:import|export) (?:type )?\{(.*)\} from "(\..*)\.js"/.exec(statement) ?? [];
    for (const [, original, alias] of names.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g))
      foreign.set(alias ?? original, [resolve(dirname(path), `${from}.d.ts`), original]);
  }
  return { own, foreign };
}

/** The names that an entry point exports, and the declarations of all that those reach, in order of name. */
export function publicDeclarations(entry) {
  const found = new Map();
  const visit = (path, name) => {
    const { own, foreign } = moduleAt(path);
    if (foreign.has(name)) return visit(...foreign.get(name));
    if (!own.has(name) || found.has(`${name} ${path}`)) return;
    const text = own.get(name).join("\n");
    found.set(`${name} ${path}`, text.replace(/^(export )?(declare )?/gm, ""));
    for (const word of new Set(text.match(/\b[A-Z]\w*/g))) visit(path, word);
  };
  const { own, foreign } = moduleAt(entry);
  const names = [...own.keys(), ...foreign.keys()].sort();
  for (const name of names) visit(entry, name);
  const texts = [...found.keys()].sort().map((key) => found.get(key));
  return `// Exported\n${names.join("\n")}\n\n// Declared\n${texts.join("\n")}\n`;
}
