import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { LocalModel, type StandIn } from '@juju/charm-ts-shim/local-model';
import { python } from '../tests/system/support/peers';
import { BASELINE_DIRECTORY, baselineEnvironment } from './baseline';
import { deployOurs, lastHook, REQUESTED_SECRETS } from './deployment';
import { duration, median, medianOf, printTable, ratio, timed, type BenchServer } from './measure';
import { reconcile } from './service';

async function deployBoth(model: LocalModel, server: BenchServer): Promise<void> {
  await deployOurs(model, server);
  await model.deploy(BASELINE_DIRECTORY, {
    name: 'theirs',
    env: baselineEnvironment(server),
    path: [dirname(python)],
  });
}

/** Whole hooks of the packed charm, from the start of `dispatch` to its exit, against a small Python charm. */
export async function benchHooks(server: BenchServer, rounds: number): Promise<void> {
  const model = await LocalModel.create({ throwOnHookError: true });
  try {
    await deployBoth(model, server);
    const node = join(model.unit('ours/0').charmDir, 'bin/node');
    const bareStarts: number[] = [];
    const samples = new Map<string, { ms: number; calls: number }[]>();
    const record = async (key: string, act: () => Promise<unknown>): Promise<void> => {
      samples.set(key, [...(samples.get(key) ?? []), await lastHook(model, act)]);
    };
    const serve = async (client: StandIn, app: string, work: string, database: string): Promise<number> => {
      const id = await client.integrate(`${app}:database`);
      await record(`${work} ${app}`, () =>
        client.setAppData(id, { database, 'requested-secrets': REQUESTED_SECRETS }),
      );
      if (!client.remoteAppData(id)['secret-user']) throw new Error(`${app} did not serve ${client.name}`);
      return id;
    };

    for (let round = 0; round < rounds; round++) {
      const [first, second] = [
        await model.addStandIn(`old-x${round}`),
        await model.addStandIn(`new-x${round}`),
      ];
      for (const app of ['theirs', 'ours']) {
        await reconcile(server, { onlyRelations: [] });
        const id = await serve(first, app, 'existing', app === 'ours' ? 'db1' : 'theirs');
        await serve(second, app, 'new', `${app}_hook${round}`);
        await record(`next ${app}`, () => first.setUnitData(id, { hook: 'next' }));
        await record(`idle ${app}`, () => first.setUnitData(id, { hook: 'idle' }));
      }
      bareStarts.push(await timed(() => once(spawn(node, ['-e', ''], { env: {} }), 'exit')));
    }

    const of = (key: string, field: 'ms' | 'calls'): number => medianOf(samples.get(key) ?? [], field);
    const row = (title: string, work: string): string[] => [
      title,
      ...['theirs', 'ours'].flatMap((app) => [
        duration(of(`${work} ${app}`, 'ms')),
        String(of(`${work} ${app}`, 'calls')),
      ]),
      ratio(of(`${work} theirs`, 'ms'), of(`${work} ours`, 'ms')),
    ];
    printTable(`Whole relation-changed hooks against a Python charm, medians of ${rounds}`, [
      ['WORK', 'BASELINE', 'TOOL CALLS', 'OURS', 'TOOL CALLS', 'FASTER'],
      row('a user for an existing database', 'existing'),
      row('a user and a new database', 'new'),
      row('the next hook, in which ours checks its grants', 'next'),
      row('nothing to do', 'idle'),
    ]);
    const bare = median(bareStarts);
    console.log(
      `A bare Node.js start takes ${duration(bare)}; our hook with nothing to do takes ${ratio(of('idle ours', 'ms'), bare)} that, ` +
        `and the one that checks its grants ${ratio(of('next ours', 'ms'), bare)}.`,
    );
  } finally {
    await model.destroy();
  }
}
