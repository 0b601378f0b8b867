import type { ErrorCode, YAMLError } from 'yaml';
import type { Fault } from '../error';

export const QUOTE_IT = 'if this is text, put it in single quotes';
export const NO_TAGS = `a value that starts with "!" is a YAML tag, and tags are not supported; ${QUOTE_IT}`;
const TABS = 'YAML does not allow tabs for indentation; use spaces';
const INDENT = 'line up the keys of one entry, and the dashes of one list';
const COLON = `write "key: value", with a space after the colon, and ${INDENT}`;

/** The library's own messages are not shown, since they quote the source, and it may hold a password. */
const MESSAGES: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: TABS,
  BAD_INDENT: `the indentation is wrong, or a bracket is not closed; ${INDENT}`,
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  BAD_SCALAR_START: `a value cannot start with this character; ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `there is a second ": " in this value; ${INDENT}, or, ${QUOTE_IT}`,
  MULTILINE_IMPLICIT_KEY: `a key runs over several lines; ${COLON}`,
  MISSING_CHAR: `a closing quote, a comma, a colon or a dash is missing; ${COLON}`,
  TAG_RESOLVE_FAILED: NO_TAGS,
};

/** What comes along when text is pasted, and makes the parser stumble over something else nearby. */
const PASTED: readonly (readonly [RegExp, string])[] = [
  [/(?<=^ *)\t/m, TABS],
  [/\u00a0/, 'this is a no-break space; type an ordinary one'],
  [/^```/m, 'this is a Markdown fence; remove it, and the one that closes it'],
  [/(?<=^ *)\/[/*]/m, 'a comment starts with "#" in YAML; change or remove this one'],
];
const NEARBY_CHARACTERS = 500;

export function syntaxFault(text: string, { code, pos: [at] }: Pick<YAMLError, 'code' | 'pos'>): Fault {
  const lineStart = at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1;
  const nearby = text
    .slice(lineStart, lineStart + NEARBY_CHARACTERS)
    .split('\n', 2)
    .join('\n');
  const [pattern, message] = PASTED.find(([each]) => each.test(nearby)) ?? [];
  if (pattern && message) return { at: lineStart + nearby.search(pattern), message };
  return {
    at,
    message: MESSAGES[code] ?? `this is not valid YAML; ${INDENT}, close every bracket, and, ${QUOTE_IT}`,
  };
}
