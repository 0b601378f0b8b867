interface Located {
  /** The offset into the text. */
  readonly at: number;
}

/** Always text as typed: only the key that it belongs to says whether `007` or `no` is anything else. */
export interface Scalar extends Located {
  readonly kind: 'scalar';
  readonly text: string;
  /** `wrapped` is plain text that runs on over the next line, which is more often a slip than meant. */
  readonly style: 'plain' | 'wrapped' | 'quoted' | 'block';
}

export interface List extends Located {
  readonly kind: 'list';
  readonly items: Node[];
}

export interface Entry extends Located {
  readonly key: string;
  value: Node;
  /** The key is `<<`, without quotes. */
  readonly merges?: true;
}

export interface Mapping extends Located {
  readonly kind: 'mapping';
  readonly entries: Entry[];
  /** Written in braces, where a comma ends a value. */
  readonly flow: boolean;
}

/** Gone once the aliases are resolved. */
export interface Alias extends Located {
  readonly kind: 'alias';
  readonly name: string;
}

export type Node = Scalar | List | Mapping | Alias;

export const isBare = (node: Node): boolean =>
  node.kind === 'scalar' && node.style === 'plain' && node.text === '';

/** Nothing at all, or one of YAML's words for it. */
export const isNull = (node: Node): boolean =>
  node.kind === 'scalar' && node.style === 'plain' && /^(|~|null|Null|NULL)$/.test(node.text);
