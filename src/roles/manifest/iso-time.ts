const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(?:\.\d+)?(?:Z|[+-](?:0\d|1[0-5])(?::?[0-5]\d){0,2})$/;

/** Milliseconds of `YYYY-MM-DDThh:mm:ss` in UTC, unless the calendar or the clock has no such moment. */
export function utcMillis(local: string): number | undefined {
  const millis = Date.parse(`${local}Z`);
  const exists = !Number.isNaN(millis) && new Date(millis).toISOString().startsWith(local);
  return exists && !local.startsWith('0000') ? millis : undefined;
}

export function isValidUntil(text: string): boolean {
  if (text === 'infinity' || text === '-infinity') return true;
  const [, date, time, seconds = ':00'] = ISO_TIME.exec(text) ?? [];
  return date !== undefined && time !== undefined && utcMillis(`${date}T${time}${seconds}`) !== undefined;
}
