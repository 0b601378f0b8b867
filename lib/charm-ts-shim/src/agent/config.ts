import type { CharmMeta, ConfigOptionMeta } from '../metadata';
import { quote, refuse } from './errors';
import { lookUp, sortedByKey } from './records';
import { SECRET_URI } from './secret-rules';
import type { AppState } from './state';
import type { ConfigValue } from './types';

/** New values of options. Text is parsed as the option's type, and `null` resets an option. */
export type ConfigChanges = Readonly<Record<string, ConfigValue | null>>;

/** What Go takes for a boolean, in config and in a hook tool's flags. */
export function parseBoolean(text: string): boolean | undefined {
  if (/^(1|t|T|true|True|TRUE)$/.test(text)) return true;
  return /^(0|f|F|false|False|FALSE)$/.test(text) ? false : undefined;
}

function coerce(type: ConfigOptionMeta['type'], value: ConfigValue): ConfigValue | undefined {
  const text = String(value);
  switch (type) {
    case 'string':
      return typeof value === 'string' ? value : undefined;
    case 'secret':
      return text === '' || (text.startsWith('secret:') && SECRET_URI.test(text)) ? text : undefined;
    case 'boolean':
      return typeof value === 'number' ? undefined : parseBoolean(text);
    case 'int':
      return /^[-+]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
    case 'float':
      return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : undefined;
  }
}

export function changedConfig(
  meta: CharmMeta,
  config: AppState['config'],
  changes: ConfigChanges,
): AppState['config'] {
  const values = new Map(Object.entries(config));
  for (const [name, value] of Object.entries(changes)) {
    const { type } = lookUp(meta.config, name) ?? refuse(`unknown option ${quote(name)}`);
    // What was given in place of a secret's URI may be the secret itself.
    const got = type === 'secret' ? "something other than a secret's URI" : JSON.stringify(value);
    if (value === null) values.delete(name);
    else
      values.set(name, coerce(type, value) ?? refuse(`option ${quote(name)} expected ${type}, got ${got}`));
  }
  return Object.fromEntries(values);
}

/** What outlives a refresh: the values whose options are still there, and of a type that fits. */
export const keptConfig = (meta: CharmMeta, config: AppState['config']): AppState['config'] =>
  Object.fromEntries(
    Object.entries(config).filter(([name, value]) => {
      const option = lookUp(meta.config, name);
      return option !== undefined && coerce(option.type, value) === value;
    }),
  );

export function effectiveConfig(app: AppState): Record<string, ConfigValue> {
  const defaults = Object.entries(app.meta?.config ?? {}).flatMap(
    ([name, option]): [string, ConfigValue][] =>
      option.default === undefined ? [] : [[name, option.default]],
  );
  return sortedByKey({ ...Object.fromEntries(defaults), ...app.config });
}
