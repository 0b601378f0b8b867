import { type Charm, defineCharm } from '@juju/charm-ts-shim';
import { CharmTester, type Outcome, type StateIn } from '@juju/charm-ts-shim/testing';
import { meta } from './fixtures/web/meta.generated';

export type Web = Charm<typeof meta>;

export const testerOf = (setup: (charm: Web) => void, jujuVersion?: string) =>
  new CharmTester(defineCharm(meta, setup), { jujuVersion });

/** Runs `body` within a hook, and adds what it returned to the outcome. */
export async function inHook<Value>(state: StateIn<typeof meta>, body: (charm: Web) => Value) {
  let value!: Value;
  const outcome = await testerOf((charm) => charm.on('start', () => (value = body(charm)))).run(
    'start',
    state,
  );
  return { ...outcome, value };
}

/** The tools that were called, but for the one read of stored state that every hook makes. */
export const toolsOf = ({ calls }: Pick<Outcome, 'calls'>) =>
  calls.map(({ tool }) => tool).filter((tool) => tool !== 'state-get');
