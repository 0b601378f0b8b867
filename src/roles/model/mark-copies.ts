// COMMENT ON ROLE replaces a whole comment, and with it the mark. So one line in the comment of `charmed_orphans`
// holds a copy of the marks of users and groups.
import { oncePerKey } from '../lists';
import { asMark, CLIENT_MARK, isShared, parseMark, textOfComment, type LATER_MARK, type Mark } from './mark';
import { ORPHANS } from './names';

const COPIES_PREFIX = 'charmed-roles-copies/1 ';

export interface CommentedRole {
  readonly oid: number;
  readonly name: string;
  readonly comment: string | null;
}

export interface ReadComment {
  readonly mark: Mark | typeof LATER_MARK | undefined;
  /** The mark comes from the copies, because someone has replaced the comment. */
  readonly markIsLost: boolean;
  /** The comment without the mark. */
  readonly comment: string;
}

type Copy = readonly [oid: number, name: string, mark: unknown];

function parseCopies(comment: string | null | undefined): Map<number, Copy> {
  const line = comment?.split('\n').find((text) => text.startsWith(COPIES_PREFIX));
  try {
    const copies = JSON.parse(line?.slice(COPIES_PREFIX.length) ?? '[]') as Copy[];
    return new Map(copies.map((copy) => [copy[0], copy]));
  } catch {
    // The next apply writes the copies anew.
    return new Map();
  }
}

/** Gives a reader of these roles' comments. A copy counts only for the role with its OID and its name. */
export function commentReader(roles: readonly CommentedRole[]): (role: CommentedRole) => ReadComment {
  const copies = parseCopies(roles.find(({ name }) => name === ORPHANS)?.comment);
  const readOwn = oncePerKey((comment: string | null): ReadComment => ({
    mark: parseMark(comment),
    markIsLost: false,
    comment: textOfComment(comment),
  }));
  return ({ oid, name, comment }) => {
    const own = readOwn(comment);
    if (own.mark) return own;
    const [, copiedName, copy] = copies.get(oid) ?? [];
    const mark = copiedName === name ? asMark(copy) : undefined;
    return mark ? { ...own, mark, markIsLost: true } : own;
  };
}

/** A shared role with a fixed name is known by that name, and `(a client)` is meant to be removed by hand. */
const needsCopy = (mark: ReadComment['mark']): boolean =>
  mark !== undefined &&
  mark.kind !== 'later' &&
  mark.manager !== CLIENT_MARK.manager &&
  (!isShared(mark) || 'trusteeFor' in mark);

/** The text that the comment of `charmed_orphans` should have, given the text that it has. */
export function withCopies(text: string, roles: readonly (CommentedRole & ReadComment)[]): string {
  const copies = roles
    .filter(({ mark }) => needsCopy(mark))
    .map(({ oid, name, mark }): Copy => [oid, name, mark])
    .sort(([a], [b]) => a - b);
  const others = text.split('\n').filter((line) => line !== '' && !line.startsWith(COPIES_PREFIX));
  return [...others, ...(copies.length > 0 ? [COPIES_PREFIX + JSON.stringify(copies)] : [])].join('\n');
}
