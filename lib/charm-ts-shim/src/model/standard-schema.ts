import { isConfidentialKey, redactText } from '../logging/redact';

/** One thing that a schema found wrong. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** What a schema makes of a value. */
export type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A schema of any library that follows [Standard Schema](https://standardschema.dev), such as valibot or zod. */
export interface Schema<Output> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
  };
}

/** A checked value, or what is wrong with it as text that is fit for a status or a log. */
export type Parsed<Output> =
  { readonly ok: true; readonly value: Output } | { readonly ok: false; readonly problem: string };

function describeIssue({ message, path = [] }: SchemaIssue, confidential: readonly string[]): string {
  const keys = path.map((part) => String(typeof part === 'object' ? part.key : part));
  // Schema libraries quote the value that they refuse.
  const quotesPassword =
    keys.some(isConfidentialKey) || confidential.some((value) => message.includes(value));
  const text = quotesPassword ? 'missing or not valid' : redactText(message);
  return keys.length > 0 ? `${keys.join('.')}: ${text}` : text;
}

export function parseWith<Output>(
  schema: Schema<Output>,
  data: Readonly<Record<string, string>>,
): Parsed<Output> {
  const result = schema['~standard'].validate({ ...data });
  if ('then' in result) throw new TypeError('a databag needs a synchronous schema');
  if (!result.issues) return { ok: true, value: result.value };
  const confidential = Object.entries(data).flatMap(([key, value]) =>
    isConfidentialKey(key) ? [value] : [],
  );
  return { ok: false, problem: result.issues.map((issue) => describeIssue(issue, confidential)).join('; ') };
}
