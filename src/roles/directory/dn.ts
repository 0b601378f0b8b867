/** As the directory compares names: without regard to case, Unicode form or extra spaces. */
export const foldValue = (value: string): string =>
  value.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();

export const fromHexEscapes = (escapes: string): string =>
  Buffer.from(escapes.replaceAll('\\', ''), 'hex').toString();

const unescape = (value: string): string =>
  value.replace(/((?:\\[\da-f]{2})+)|\\(.)/gis, (_all, hex?: string, character?: string) =>
    hex === undefined ? (character ?? '') : fromHexEscapes(hex),
  );

const PAIR = /([^=]*)= *(?:"((?:\\.|[^"\\])*)" *|((?:\\.|[^\\,;+])*))([,;+]|$)/gsy;

/** A DN's components, each a sorted list of folded `type=value` pairs. Nothing if it is not a DN. */
export function parseDn(dn: string): string[][] | undefined {
  const components: string[][] = [];
  let pairs: string[] = [];
  for (const [, type = '', inQuotes, bare = '', separator] of dn.matchAll(PAIR)) {
    pairs.push(`${foldValue(type)}=${foldValue(unescape(inQuotes ?? bare))}`);
    if (separator === '+') continue;
    components.push(pairs.sort());
    if (separator === '') return components;
    pairs = [];
  }
  return undefined;
}

/** The same for all spellings of one DN. */
export const dnKey = (dn: string): string => JSON.stringify(parseDn(dn) ?? dn);
