export const joined = (...parts) => Uint8Array.from(parts.flatMap((part) => [...part]));
const ascii = (text) => new TextEncoder().encode(text);

/** The bytes of numbers of one DataView type, such as "Int16". */
export function packed(type, values, little = true) {
  const size = Number(type.match(/\d+/)[0]) / 8;
  const view = new DataView(new ArrayBuffer(size * values.length));
  for (const [i, value] of values.entries()) view[`set${type}`](size * i, value, little);
  return new Uint8Array(view.buffer);
}

export function wavOf(sound, { encoding = 1, size = 2, channels = 1, rate = 8000, little = true, ...rest } = {}) {
  const [short, long] = ["Uint16", "Uint32"].map((type) => (values) => packed(type, values, little));
  const chunk = (tag, body, length = body.length) =>
    joined(ascii(tag), long([length]), body, new Uint8Array(body.length % 2));
  const format = joined(
    short([rest.extensible ? 0xfffe : encoding, channels]),
    long([rate, rate * size * channels]),
    short([size * channels, 8 * size]),
    rest.extensible ? joined(short([22, 8 * size]), long([0, encoding, 0, 0, 0])) : [],
  );
  const chunks = [chunk("fmt ", format), chunk("LIST", ascii("odd")), chunk("data", sound, rest.declared)];
  return chunk(little ? "RIFF" : "RIFX", joined(ascii("WAVE"), ...chunks));
}

/** A tone in repeatable noise. */
export const tone = (length, hertz = 440, rate = 8000) =>
  Int16Array.from({ length }, (_, i) => 6000 * Math.sin((2 * Math.PI * hertz * i) / rate) + 500 * Math.sin(i * i));

export const toneFile = (length, hertz, rate = 8000) => wavOf(packed("Int16", tone(length, hertz, rate)), { rate });
