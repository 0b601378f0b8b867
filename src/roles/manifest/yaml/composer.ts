import { Composer, isAlias, isScalar, isSeq, type CST, type ParsedNode } from 'yaml';
import { manifestError, refuse, type Source } from '../error';
import type { Entry, Node, Scalar } from './nodes';
import { NO_TAGS, QUOTE_IT, syntaxFault } from './syntax-faults';

export type Collection = CST.BlockMap | CST.BlockSequence | CST.FlowCollection;

// The library's check for duplicate keys is quadratic.
const OPTIONS = { schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false } as const;

/** Turns the library's tokens into our much smaller nodes, a piece at a time. */
export class NodeComposer {
  readonly anchors = new Map<Node, string>();
  private readonly pieces = new Map<number, Node>();
  private readonly keys = new Map<string, string>();

  constructor(private readonly source: Source) {}

  /** Composes a finished collection now, and empties it, so that its tokens can be collected. */
  release(token: Collection): void {
    const piece = this.compose([{ type: 'document', offset: token.offset, start: [], value: token }]);
    if (piece) this.pieces.set(token.offset, piece);
    token.items = [];
  }

  /** Nothing, if the tokens hold no value. */
  compose(tokens: readonly CST.Token[]): Node | undefined {
    const end = this.source.text.length;
    let root: Node | undefined;
    for (const { contents, errors, warnings } of new Composer(OPTIONS).compose(tokens, true, end)) {
      const error = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
      if (error) throw manifestError(this.source, [syntaxFault(this.source.text, error)]);
      if (!contents || (isScalar(contents) && contents.range[0] === contents.range[1])) continue;
      if (root) refuse(this.source, contents.range[0], 'a second YAML document starts here; join the two');
      root = this.convert(contents);
    }
    return root;
  }

  private convert(parsed: ParsedNode): Node {
    const node = this.withoutAnchor(parsed);
    if (parsed.anchor !== undefined) this.anchors.set(node, parsed.anchor);
    return node;
  }

  private withoutAnchor(parsed: ParsedNode): Node {
    const [at, end] = parsed.range;
    if (isAlias(parsed)) return { kind: 'alias', at, name: parsed.source };
    if (parsed.tag === '!') refuse(this.source, at, NO_TAGS);
    if (isScalar(parsed)) {
      let style: Scalar['style'] = parsed.type?.startsWith('BLOCK') ? 'block' : 'quoted';
      if (parsed.type === 'PLAIN' && parsed.tag === undefined) {
        const isWrapped = end - at !== parsed.source.length && /[^,]\n/.test(this.source.text.slice(at, end));
        style = isWrapped ? 'wrapped' : 'plain';
      }
      return { kind: 'scalar', at, text: parsed.source, style };
    }
    const piece = parsed.items.length === 0 ? this.pieces.get(at) : undefined;
    if (piece) return piece;
    if (isSeq(parsed)) return { kind: 'list', at, items: parsed.items.map((item) => this.convert(item)) };
    const entries = parsed.items.map(({ key, value }) => this.entry(key, value));
    return { kind: 'mapping', at, entries, flow: parsed.flow === true };
  }

  private entry(key: ParsedNode, value: ParsedNode | null): Entry {
    const [at] = key.range;
    if (!isScalar(key))
      refuse(this.source, at, `a key must be a word; fill in any template, or, ${QUOTE_IT}`);
    // Ten thousand roles then share one copy of each key.
    if (!this.keys.has(key.source)) this.keys.set(key.source, key.source);
    return {
      key: this.keys.get(key.source) ?? key.source,
      at,
      value: value ? this.convert(value) : { kind: 'scalar', at, text: '', style: 'plain' },
      ...(key.source === '<<' && key.type === 'PLAIN' && { merges: true }),
    };
  }
}
