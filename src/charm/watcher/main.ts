// The program `bin/watcher`: has Juju run the charm when the server changes in a way that no hook announces.
import { execFile } from 'node:child_process';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { watchServer } from '../../roles/pgbouncer/watch';
import { readOrder } from './control';

const ORDER_CHECK_MS = 2_000;
const LONGEST_RETRY_MS = 60_000;

async function watch(charmDir: string): Promise<void> {
  // The charm closes our input once it has written the order.
  await text(process.stdin);
  const order = readOrder(charmDir);
  if (order?.pid !== process.pid) return;
  setInterval(() => readOrder(charmDir)?.pid === process.pid || process.exit(0), ORDER_CHECK_MS);

  let failures = 0;
  const onChange = async (): Promise<void> => {
    try {
      await promisify(execFile)('juju-exec', [
        '-u',
        order.unit,
        'JUJU_DISPATCH_PATH=hooks/server-changed ./dispatch',
      ]);
      failures = 0;
    } catch (error) {
      // Each try holds the machine's lock.
      await sleep(Math.min(500 * 2 ** failures++, LONGEST_RETRY_MS));
      throw error;
    }
  };
  await watchServer(order.server, { signal: new AbortController().signal, onChange });
}

void watch(process.argv.at(-1) ?? '');
