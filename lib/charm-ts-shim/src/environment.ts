import { ModelError } from './errors';

/** Environment variables, as in `process.env`. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** Juju exports many variables as empty strings, which mean absent. */
export function optionalVariable(env: Environment, name: string): string | undefined {
  return env[name] === '' ? undefined : env[name];
}

export function requiredVariable(env: Environment, name: string): string {
  const value = optionalVariable(env, name);
  if (value !== undefined) return value;
  throw new ModelError(`${name} is not set: a charm is run by Juju's unit agent, or by the local model`);
}
