export interface Tag {
  /** Without its namespace, and after a `/` if it closes an element. */
  name: string;
  attribute(name: string): string | undefined;
  /** Up to the next tag. */
  text(): string;
}

const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

function unescaped(text: string): string {
  return text.replace(/&(?:(lt|gt|amp|quot|apos)|#(\d{1,7}|x[\da-fA-F]{1,6}));/g, (_, name, code) =>
    name ? ENTITIES[name] : String.fromCodePoint(Math.min(Number(`0${code}`), 0x10ffff)),
  );
}

/** The tags of a workbook's part, in order and without a tree. Declared entities are never expanded. */
export function* tagsOf(xml: string): Generator<Tag> {
  for (let open = xml.indexOf("<"); open >= 0; ) {
    const close = xml.indexOf(">", open);
    if (close < 0) return;
    const [body, next] = [xml.slice(open + 1, close), xml.indexOf("<", close)];
    const isEmpty = body.endsWith("/");
    const [, slash, name] = /^(\/?)(?:\w+:)?(\w*)/.exec(body) ?? [];
    const attribute = (wanted: string): string | undefined => {
      for (const [, key, double, single] of body.matchAll(/\s(?:\w+:)?(\w+)=(?:"([^"]*)"|'([^']*)')/g))
        if (key === wanted) return unescaped(double ?? single);
      return undefined;
    };
    const text = (): string => (isEmpty || next < 0 ? "" : unescaped(xml.slice(close + 1, next)));
    yield { name: slash + name, attribute, text };
    if (isEmpty) yield { name: `/${name}`, attribute, text };
    open = next;
  }
}
