import { ConnectionError, messageOf } from '../model/errors';
import { quoted } from '../model/names';
import { formatAddress } from './address';
import { ask, openClient, sqlState, type OpenClient } from './connect';
import { hangUp, type Settings } from './login';
import { allSettings, type Pins } from './pinned-settings';

// Whatever runs here may run under a client's `search_path` and `role`. So every function is named with its schema,
// and no statement has an operator, a cast or a table.

const QUERY_CANCELED = '57014';
const PROBE_ROUNDS = 5;
/** A client's default time limit could cancel the probe. `LOCAL` leaves no setting behind in a pooler. */
const PROBE = 'SET LOCAL statement_timeout = 0; SELECT pg_catalog.pg_backend_pid() AS pid';

/** What a connection is like once our settings hold on it. */
export interface Pinned {
  readonly pooled: boolean;
  /** The database's encoding, which is read with the settings to save a round trip. */
  readonly encoding: string;
}

interface Shown {
  /** The names of the settings that do not hold. */
  readonly unmet: readonly string[];
  readonly encoding: string;
}

/** Reads the settings back, after `prelude` has run. */
async function show(open: OpenClient, settings: Settings, prelude: string): Promise<Shown> {
  const names = Object.keys(settings);
  const columns = [...names, 'server_encoding'].map(
    (name) => `pg_catalog.current_setting('${name}') AS "${name}"`,
  );
  const shown = await ask<Settings & { server_encoding: string }>(
    open,
    `${prelude}; SELECT ${columns.join(', ')}`,
  );
  return { unmet: names.filter((name) => shown[name] !== settings[name]), encoding: shown.server_encoding };
}

/**
 * The settings that the server got in our start-up packet, if it can have got any. `DEFAULT` is the value with which its
 * process started, so a pooler that replays our settings on a shared process does not pass.
 */
async function showAsStarted(open: OpenClient, settings: Settings): Promise<Shown | undefined> {
  if (open.route.refusesSettings) return undefined;
  try {
    return await show(open, settings, 'SET LOCAL search_path TO DEFAULT');
  } catch (error) {
    // Our own `statement_timeout` would not cancel so quick a query, so a client's is in force.
    if (sqlState(error) === QUERY_CANCELED) return undefined;
    throw error;
  }
}

/**
 * A pooler does not tell its mode, and may have another for each database. In session mode, two connections each keep
 * a server process to themselves. In transaction mode they share one, or move among several.
 */
async function keepsItsProcess(open: OpenClient): Promise<boolean> {
  const other = await openClient(open.route, open.database, {});
  const processes = new Map<OpenClient, number>();
  try {
    for (let round = 0; round < PROBE_ROUNDS; round++) {
      for (const asked of [open, open, other, other]) {
        const { pid } = await ask<{ pid: number }>(asked, PROBE);
        if (pid !== (processes.get(asked) ?? pid)) return false;
        processes.set(asked, pid);
        if (processes.get(open) === processes.get(other)) return false;
      }
    }
    await retireProcess(other);
    return true;
  } finally {
    hangUp(other);
  }
}

async function setByStatement(open: OpenClient, pins: Pins): Promise<Shown> {
  const { client } = open;
  const calls = Object.entries(allSettings(pins)).map(
    ([name, value]) =>
      `pg_catalog.set_config(${client.escapeLiteral(name)}, ${client.escapeLiteral(value)}, false)`,
  );
  const prelude = `SET statement_timeout = 0; SET ROLE NONE; SELECT ${calls.join(', ')}`;
  const shown = await show(open, pins.required, prelude);
  if (shown.unmet.length > 0) throw new Error(`these settings do not hold: ${shown.unmet.join(', ')}`);
  return shown;
}

/**
 * Call this just before closing a connection through a session pooler. It drops our settings and locks, whatever the
 * pooler's own reset does. The open transaction then makes PgBouncer close the server's process, which would otherwise
 * stay in the pool and keep its database from being copied, renamed or dropped.
 */
export async function retireProcess(open: OpenClient): Promise<void> {
  try {
    await ask(open, 'DISCARD ALL');
    await ask(open, 'BEGIN');
  } catch {
    // The connection is being closed anyway, and the work that was done on it stands.
  }
}

/**
 * Makes sure that `pins` hold on a new connection, or closes it and throws. A connection through a session pooler
 * gets them by statement. One through a transaction pooler is refused before anything is set on it.
 */
export async function pin(open: OpenClient, pins: Pins): Promise<Pinned> {
  try {
    const started = await showAsStarted(open, pins.required);
    if (started?.unmet.length === 0) return { pooled: false, encoding: started.encoding };
    if (!(await keepsItsProcess(open))) {
      throw new Error(
        'it is a pooler in transaction or statement mode, where our settings and our lock would pass to others; ' +
          'connect to the server itself, or through a pool in session mode',
      );
    }
    const { encoding } = await setByStatement(open, pins).catch(async (error: unknown) => {
      await retireProcess(open);
      throw error;
    });
    return { pooled: true, encoding };
  } catch (cause) {
    hangUp(open);
    const place = `${formatAddress(open.route.address)} (database ${quoted(open.database)})`;
    throw new ConnectionError(`cannot work through ${place}: ${messageOf(cause)}`, { cause });
  }
}
