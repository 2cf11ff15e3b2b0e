/** An option that this many commands take is described once. */
const SHARED_BY = 4;

const code = (text) => `\`${text}\``;
const escaped = (text) => text.replace(/[*_]/g, "\\$&");
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const keyOf = ({ flags, description, argChoices }) => JSON.stringify([flags, description, argChoices]);

function itemOf({ flags, description, argChoices, defaultValue, mandatory }) {
  const choices = argChoices ? `; one of ${argChoices.map(code).join(", ")}` : "";
  const usual = defaultValue === undefined ? "" : ` (default: ${defaultValue})`;
  return `- ${code(flags)}${mandatory ? " (required)" : ""}: ${escaped(description)}${choices}${usual}`;
}

export function usageOf(command) {
  const shown = (argument) => {
    const name = `${argument.name()}${argument.variadic ? "..." : ""}`;
    return argument.required ? `<${name}>` : `[${name}]`;
  };
  return ["trellis", command.name(), ...command.registeredArguments.map(shown)].join(" ");
}

/** The text of docs/commands.md, from the definitions that also give `--help`. */
export function commandReference({ commands }) {
  const takers = new Map();
  for (const { options } of commands)
    for (const option of options) takers.set(keyOf(option), [...(takers.get(keyOf(option)) ?? []), option]);
  const isShared = (option) => takers.get(keyOf(option)).length >= SHARED_BY;
  const isForReading = (option) => option.helpGroupHeading === "Reading data:";
  const shared = [...takers.values()].map(([option]) => option).filter(isShared);
  const sections = commands.flatMap((command) => {
    const { options, registeredArguments } = command;
    const names = options.filter((own) => isShared(own) && !isForReading(own)).map(({ long }) => code(long));
    const others = [
      ...(names.length > 0 ? [`[Shared options](#shared-options): ${names.join(", ")}.`] : []),
      ...(options.some(isForReading) ? ["It [reads data](#reading-data)."] : []),
    ];
    const items = [
      ...registeredArguments.map((own) => `- ${code(own.name())}: ${escaped(own.description)}`),
      ...options.filter((own) => !isShared(own)).map(itemOf),
    ];
    return [
      `## ${command.name()}`,
      `${code(usageOf(command))}: ${sentence(command.description())}`,
      items.join("\n"),
      others.join(" "),
    ];
  });
  const paragraphs = [
    "# Commands",
    "<!-- Generated from src/cli/commands. `npx vitest run test/surface -u` writes it again. -->",
    "Every command and option. [Command line](command-line.md) has their output, and `trellis COMMAND --help` says the same as this page.",
    commands.map((own) => `[${own.name()}](#${own.name()})`).join(" · "),
    ...sections,
    "## Shared options",
    shared
      .filter((own) => !isForReading(own))
      .map(itemOf)
      .join("\n"),
    "## Reading data",
    shared.filter(isForReading).map(itemOf).join("\n"),
  ];
  return `${paragraphs.filter((text) => text !== "").join("\n\n")}\n`;
}
