import type { ProviderStatus } from './types';

/** The interface's fields by name, wherever each is kept. */
export type Fields = Readonly<Record<string, string | undefined>>;

/** The fields that a current client wants in secrets, each with the group that names its secret. */
export const SECRET_FIELDS: Fields = {
  username: 'user',
  password: 'user',
  tls: 'tls',
  'tls-ca': 'tls',
  uris: 'user',
  'read-only-uris': 'user',
  'entity-name': 'entity',
  'entity-password': 'entity',
};

/** `extra` takes any other field that a client wants in a secret. */
export const SECRET_GROUPS = ['user', 'tls', 'entity', 'extra'];

/** The field that holds the URI of a group's secret. */
export const secretField = (group: string): string => `secret-${group}`;

export function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}

export const isRecord = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

/** The text values of what should be an object. */
export const textsOf = (value: unknown): Fields =>
  Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).filter(([, each]) => typeof each === 'string'),
  ) as Fields;

export const commaList = (text: string | undefined): string[] => text?.split(',').filter(Boolean) ?? [];

/** The well-formed entries of a list of statuses. */
export function statusesOf(list: unknown): ProviderStatus[] {
  return (Array.isArray(list) ? list : []).filter(isRecord).flatMap((entry) => {
    const { message = '', resolution = '' } = textsOf(entry);
    return typeof entry.code === 'number' ? [{ code: entry.code, message, resolution }] : [];
  });
}
