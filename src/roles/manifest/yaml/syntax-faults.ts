import type { ErrorCode } from 'yaml';

export const QUOTE_IT = 'if this is text, put it in single quotes';
const INDENT = 'line up the keys of one entry, and the dashes of one list';
const COLON = `write "key: value", with a space after the colon, and ${INDENT}`;

/** The library's own messages are not shown, since they quote the source, and it may hold a password. */
const MESSAGES: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'YAML does not allow tabs for indentation; use spaces',
  BAD_INDENT: `the indentation is wrong, or a bracket is not closed; ${INDENT}`,
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  BAD_SCALAR_START: `a value cannot start with this character; ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `there is a second ": " in this value; ${INDENT}, or, ${QUOTE_IT}`,
  MULTILINE_IMPLICIT_KEY: `a key runs over several lines; ${COLON}`,
  MISSING_CHAR: `a closing quote, a comma, a colon or a dash is missing; ${COLON}`,
  TAG_RESOLVE_FAILED: `a value that starts with "!" is a YAML tag, and tags are not supported; ${QUOTE_IT}`,
};

export const syntaxMessage = (code: ErrorCode): string =>
  MESSAGES[code] ?? `this is not valid YAML; ${INDENT}, close every bracket, and, ${QUOTE_IT}`;
