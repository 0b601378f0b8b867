import { quote, refuse } from './errors';
import type { Strings } from './types';

export const SECRET_URI = /^(?:secret:)?(?:\/\/[0-9a-f-]{36}\/)?([0-9a-z]{20})$/;
const SECRET_KEY = /^[a-z](?:-?[a-z0-9]){2,}$/;
const MAX_SECRET_BYTES = 1_000_000;

export const ROTATION_HOURS: Readonly<Record<string, number>> = {
  never: 0,
  hourly: 1,
  daily: 24,
  weekly: 7 * 24,
  monthly: 30 * 24,
  quarterly: 91 * 24,
  yearly: 365 * 24,
};

/** Juju's times have no fractions of a second. */
export const timestamp = (milliseconds: number): string =>
  new Date(milliseconds).toISOString().replace(/\.\d+Z$/, 'Z');

export function nextRotation(policy = 'never'): string | undefined {
  const hours = ROTATION_HOURS[policy];
  return hours ? timestamp(Date.now() + hours * 3_600_000) : undefined;
}

export const secretIdOf = (uri: string): string =>
  SECRET_URI.exec(uri)?.[1] ?? refuse(`secret URI ${quote(uri)} not valid`);

export function checkSecretContent(content: Strings): Strings {
  if (Object.keys(content).length === 0) refuse('missing secret value or filename');
  let total = 0;
  for (const [key, value] of Object.entries(content)) {
    if (!SECRET_KEY.test(key)) refuse(`key ${quote(key)} not valid`);
    const encoded = Math.ceil(Buffer.byteLength(value) / 3) * 4;
    if (encoded > MAX_SECRET_BYTES)
      refuse(`secret content for key ${quote(key)} too large: ${encoded} bytes`);
    total += encoded;
  }
  if (total > MAX_SECRET_BYTES) refuse(`secret content too large: ${total} bytes`);
  return { ...content };
}
