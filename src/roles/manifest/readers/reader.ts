import type { Fault } from '../error';
import type { Node } from '../yaml/nodes';

export type JsonSchema = Readonly<Record<string, unknown>>;

/** Gives one value of a Juju secret. It may throw, or give nothing when the key is missing. */
export type SecretReader = (id: string, key: string) => string | undefined;

/** What a text may refer to. Whoever sets a charm's config must not read the machine's files. */
export type Origin =
  | {
      readonly kind: 'file';
      readonly baseDirectory: string;
      readonly env: Readonly<Record<string, string | undefined>>;
    }
  | { readonly kind: 'config'; readonly readSecret?: SecretReader };

export interface Context {
  readonly origin: Origin;
  readonly faults: Fault[];
}

/** One shape of value: how it is read, and how it is described to editors. */
export interface Reader<T> {
  readonly schema: JsonSchema;
  /** Gives `null` when it has reported a fault. `key` names the value in messages. */
  read(node: Node, key: string, context: Context): T | null;
}

/** Messages do not repeat values, as a slip can put a password anywhere; the position says which is meant. */
export function fault(context: Context, { at }: { readonly at: number }, message: string): null {
  context.faults.push({ at, message });
  return null;
}

export const described = <T>(description: string, reader: Reader<T>): Reader<T> => ({
  ...reader,
  schema: { description, ...reader.schema },
});

/** Passes what `reader` gives through `convert`, which may report faults of its own. */
export function refined<T, U>(
  reader: Reader<T>,
  convert: (value: T, node: Node, context: Context, key: string) => U | null,
): Reader<U> {
  return {
    schema: reader.schema,
    read(node, key, context) {
      const value = reader.read(node, key, context);
      return value === null ? null : convert(value, node, context, key);
    },
  };
}

/** Gives nothing if any part has a fault, so that the missing part is not reported a second time. */
export const whole = <T>(reader: Reader<T>): Reader<T> => ({
  schema: reader.schema,
  read(node, key, context) {
    const before = context.faults.length;
    const value = reader.read(node, key, context);
    return context.faults.length === before ? value : null;
  },
});

/** Refuses a value for which `faultOf` has something to say. */
export const checked = <T>(reader: Reader<T>, faultOf: (value: T) => string | undefined): Reader<T> =>
  refined(whole(reader), (value, node, context, key) => {
    const message = faultOf(value);
    return message === undefined ? value : fault(context, node, `${key} ${message}`);
  });

/** Reads nodes of one kind with `special`, and all others with `usual`. */
export const either = <T, U>(usual: Reader<T>, kind: Node['kind'], special: Reader<U>): Reader<T | U> => ({
  schema: { anyOf: [usual.schema, special.schema] },
  read: (node, key, context) => (node.kind === kind ? special : usual).read(node, key, context),
});
