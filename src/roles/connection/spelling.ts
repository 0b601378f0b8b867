// The names of roles and databases are bytes in catalogs that all encodings share, and we keep them in UTF-8, as
// clients send them at login. A database in another encoding reads those bytes as its own characters: to one in
// LATIN1, "marché" is spelt "marchÃ©". A Spelling translates between the two, while the server converts all other text.
import { isUtf8 } from 'node:buffer';
import { sqlState } from './connect';

type Query = (text: string) => Promise<unknown[]>;

const CONVERSION_ERRORS = ['22021', '22P05'];

/** These columns hold only the names of what is inside a database, which need no translation. */
const LOCAL_COLUMNS = new Set(['identity', 'schema', 'table', 'source']);

const SHARED_NAMES = `
SELECT hex FROM (SELECT rolname FROM pg_roles UNION SELECT datname FROM pg_database) names (name),
  encode(convert_to(name, 'SQL_ASCII'), 'hex') hex
WHERE hex ~ '^(..)*[89a-f]'`;

/** Without conversion, the server sends and takes the bytes as they are. */
const STOP_CONVERTING = "SET client_encoding = 'SQL_ASCII'";

const isAscii = (text: string): boolean => /^\p{ASCII}*$/u.test(text);
const isConversionError = (error: unknown): boolean => CONVERSION_ERRORS.includes(sqlState(error) ?? '');

export class Spelling {
  private converts = true;
  private readonly theirs = new Map<string, string>();
  private readonly ours = new Map<string, string>();

  private constructor(private readonly query: Query) {}

  /** Gives nothing for a database in which every name is spelt as we spell it. */
  static async of(encoding: string, query: Query): Promise<Spelling | undefined> {
    if (encoding === 'UTF8') return undefined;
    if (encoding === 'SQL_ASCII') {
      // Such a database holds any bytes, and the server would refuse to send those that are not UTF-8.
      await query(STOP_CONVERTING);
      return undefined;
    }
    const spelling = new Spelling(query);
    await spelling.learnPresentNames();
    return spelling;
  }

  /** Gives a function that spells these names of roles and databases as a statement must have them. */
  async forWriting(names: readonly string[]): Promise<(name: string) => string> {
    for (const name of names.filter((each) => !isAscii(each))) {
      if (!this.converts || this.theirs.has(name)) continue;
      const spelt = await this.decode(Buffer.from(name));
      if (spelt === undefined) await this.stopConverting();
      else this.remember(name, spelt);
    }
    return (name) => (this.converts ? (this.theirs.get(name) ?? name) : name);
  }

  /**
   * Runs a query, and translates its rows. If the database holds a name that has no form in UTF-8, conversion is
   * given up. Names that are not ASCII then cannot be read, which fails those objects alone.
   */
  async read(text: string, run: () => Promise<unknown[][]>): Promise<unknown[][]> {
    try {
      const results = await run();
      return this.converts && this.ours.size > 0
        ? results.map((rows) => rows.map((row) => this.translateRow(row)))
        : results;
    } catch (error) {
      if (!this.converts || !isConversionError(error) || !isAscii(text)) throw error;
      await this.stopConverting();
      return run();
    }
  }

  private async learnPresentNames(): Promise<void> {
    for (const { hex } of (await this.query(SHARED_NAMES)) as { hex: string }[]) {
      const bytes = Buffer.from(hex, 'hex');
      const spelt = await this.decode(bytes);
      if (spelt === undefined) continue;
      // A name that someone wrote in this database's own encoding stands for itself.
      if (isUtf8(bytes)) this.remember(bytes.toString(), spelt);
      else if (!this.theirs.has(spelt)) this.theirs.set(spelt, spelt);
    }
  }

  private remember(name: string, spelt: string): void {
    this.theirs.set(name, spelt);
    this.ours.set(spelt, name);
  }

  /** The characters that these bytes are in this database's encoding, if they are any. */
  private async decode(bytes: Buffer): Promise<string | undefined> {
    try {
      const sql = `SELECT convert_from('\\x${bytes.toString('hex')}', getdatabaseencoding()) AS text`;
      return ((await this.query(sql)) as [{ text: string }])[0].text;
    } catch (error) {
      if (!isConversionError(error)) throw error;
      return undefined;
    }
  }

  private async stopConverting(): Promise<void> {
    this.converts = false;
    await this.query(STOP_CONVERTING);
  }

  private translateRow(row: unknown): unknown {
    const cells = Object.entries(row as object) as [string, unknown][];
    return Object.fromEntries(
      cells.map(([column, value]) => [column, LOCAL_COLUMNS.has(column) ? value : this.translate(value)]),
    );
  }

  /** A name may be a part of a value, as in an access list or a setting. */
  private translate(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.translate(item));
    if (typeof value !== 'string' || isAscii(value)) return value;
    const found = [...this.ours]
      .filter(([spelt]) => value.includes(spelt))
      .sort(([a], [b]) => b.length - a.length);
    return found.reduce((text, [spelt, name]) => text.split(spelt).join(name), value);
  }
}
