import { MAX_VALUES } from '../limits';
import type { Entry, Node } from './nodes';

const START = String.raw`(?:[\w$/+(\p{L}]|-\w)`;
const PLAIN = new RegExp(String.raw`${START}(?:[^\s:]+|:(?=\S)| +(?=[^\s#:]))*`, 'uy');
const FLOW_PLAIN = new RegExp(String.raw`${START}(?:[^\s:,[\]{}]+|:(?=[\w/])| +(?=[^\s#:,[\]{}]))*`, 'uy');
const QUOTED = /"[^"\\\n]*"|'[^'\n]*'/y;
const KEY = /(?:\w[\w.-]{0,200}|"[^"\\\n]{0,200}"):(?=[ \n]|$)/y;
const JSON_KEY = /"[^"\\\n]{0,200}":/y;
const SPACES = / */y;
const SPACES_AND_LINES = /[ \n]*/y;
const LINE_END = / *(?:(?<![^ \n])#[^\n]*)?(?:\n|$)/y;
const DOCUMENT_START = /---(?=\n)/y;
const DEEPEST = 8;

class Unusual extends Error {}

class ShortcutParser {
  private at = 0;
  private lineStart = 0;
  /** Of the line that is next to be read; -1 at the end. */
  private indent = 0;
  private values = 0;
  private flowGap = SPACES;

  constructor(private readonly text: string) {}

  document(): Node {
    this.toContent();
    if (this.indent === 0 && this.skip(DOCUMENT_START)) this.endLine();
    let root;
    if (this.text[this.at] === '{') {
      // JSON: with nothing around the braces, their lines may be indented in any way.
      this.flowGap = SPACES_AND_LINES;
      root = this.inline(PLAIN, 0);
      this.endLine();
    } else root = this.block(0);
    if (this.indent !== -1) throw new Unusual();
    return root;
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  private toContent(): void {
    while (this.at < this.text.length && this.skip(LINE_END));
    this.lineStart = this.at;
    this.skip(SPACES);
    this.indent = this.at < this.text.length ? this.at - this.lineStart : -1;
  }

  private endLine(): void {
    if (!this.skip(LINE_END)) throw new Unusual();
    this.toContent();
  }

  private count(depth: number): void {
    if (depth > DEEPEST || ++this.values > MAX_VALUES) throw new Unusual();
  }

  private atDash(): boolean {
    return this.text.startsWith('- ', this.at);
  }

  private key(pattern: RegExp): string | undefined {
    const { at, text } = this;
    if (!this.skip(pattern)) return undefined;
    return text[at] === '"' ? text.slice(at + 1, this.at - 2) : text.slice(at, this.at - 1);
  }

  private block(depth: number): Node {
    this.count(depth);
    const { at, indent } = this;
    if (this.atDash()) {
      const items = [];
      while (this.indent === indent && this.atDash()) items.push(this.item(depth + 1));
      return { kind: 'list', at, items };
    }
    const entries = [this.entry(indent, depth + 1)];
    while (this.indent === indent) entries.push(this.entry(indent, depth + 1));
    return { kind: 'mapping', at, entries, flow: false };
  }

  private item(depth: number): Node {
    this.at += 1;
    this.skip(SPACES);
    KEY.lastIndex = this.at;
    if (!KEY.test(this.text)) return this.restOfLine(depth);
    this.indent = this.at - this.lineStart;
    return this.block(depth);
  }

  private entry(indent: number, depth: number): Entry {
    const { at } = this;
    const key = this.key(KEY);
    if (key === undefined) throw new Unusual();
    if (!this.skip(LINE_END)) return { key, at, value: this.restOfLine(depth) };
    this.toContent();
    if (this.indent < indent || (this.indent === indent && !this.atDash())) throw new Unusual();
    return { key, at, value: this.block(depth) };
  }

  private restOfLine(depth: number): Node {
    this.skip(SPACES);
    const node = this.inline(PLAIN, depth);
    this.endLine();
    return node;
  }

  private inline(plain: RegExp, depth: number): Node {
    this.count(depth);
    const { at, text } = this;
    if (this.skip(plain)) return { kind: 'scalar', at, text: text.slice(at, this.at), style: 'plain' };
    if (this.skip(QUOTED))
      return { kind: 'scalar', at, text: text.slice(at + 1, this.at - 1), style: 'quoted' };
    if (text[at] === '[')
      return { kind: 'list', at, items: this.until(']', () => this.inline(FLOW_PLAIN, depth + 1)) };
    if (text[at] !== '{') throw new Unusual();
    return { kind: 'mapping', at, entries: this.until('}', () => this.flowEntry(depth + 1)), flow: true };
  }

  private flowEntry(depth: number): Entry {
    const { at } = this;
    const key = this.key(KEY) ?? this.key(JSON_KEY);
    if (key === undefined) throw new Unusual();
    this.skip(SPACES);
    return { key, at, value: this.inline(FLOW_PLAIN, depth) };
  }

  private until<T>(bracket: string, next: () => T): T[] {
    const items = [];
    do {
      this.at += 1;
      this.skip(this.flowGap);
      if (this.text[this.at] !== bracket) items.push(next());
      this.skip(this.flowGap);
    } while (this.text[this.at] === ',');
    if (this.text[this.at++] !== bracket) throw new Unusual();
    return items;
  }
}

/**
 * Reads the everyday part of YAML, one value to a line, many times faster than the library does. It judges
 * nothing: at anything else, valid or not, it gives up, and the library reads the whole text.
 */
export function parseShortcut(text: string): Node | undefined {
  if (/[\t\uFEFF]/.test(text)) return undefined;
  try {
    return new ShortcutParser(text).document();
  } catch (error) {
    // A value of megabytes can exhaust the stack of a regular expression.
    if (error instanceof Unusual || error instanceof RangeError) return undefined;
    throw error;
  }
}
