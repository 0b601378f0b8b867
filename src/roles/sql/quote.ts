export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Means the same whether `standard_conforming_strings` is on or off. */
export function literal(text: string): string {
  const doubled = text.replaceAll("'", "''");
  return text.includes('\\') ? `E'${doubled.replaceAll('\\', '\\\\')}'` : `'${doubled}'`;
}
