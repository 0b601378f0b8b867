import { eventually } from './support/eventually';
import { Visitor, type Job } from './support/visitor';
import { rowsOf } from './support/workload';

const SLOW_MS = 900_000;
const WHOLE_STORY = /SELECT item FROM orders +-- tea.*Cleaned up\./s;

function useVisitor(user: 'root' | 'nobody') {
  let visitor: Visitor;
  beforeAll(() => void (visitor = new Visitor(user)));
  afterAll(() => visitor.destroy());
  return {
    start: (...args: string[]) => visitor.start('npm', 'start', ...args),
    files: () => visitor.files(),
    /** No file is left when the prompt comes back, and no process lasts. */
    async expectNothingLeft(job: Job) {
      await job.exited;
      expect(visitor.files()).toEqual([]);
      await job.ended;
      await eventually(() => expect(visitor.processes()).toEqual([]));
    },
  };
}

describe('as an ordinary user', () => {
  const { start, expectNothingLeft } = useVisitor('nobody');

  test(
    'npm start sets up, tells its story and cleans up',
    async () => {
      const job = start();
      expect([await job.ended, job.output]).toEqual([0, expect.stringMatching(WHOLE_STORY)]);
      await expectNothingLeft(job);
    },
    SLOW_MS,
  );
});

describe('as root', () => {
  const { start, files, expectNothingLeft } = useVisitor('root');
  const printed = (text: string) => (job: Job) => job.output.includes(text);

  test.each([
    ['while it installs', printed('Installing dependencies')],
    ['while it builds', printed('packages in')],
    ['while it makes the server', () => files().some((name) => name.startsWith('charmed-roles-pg-'))],
    ['while it deploys', printed('Deploying')],
    ['while a client logs in', printed('shop=>')],
  ])(
    'Ctrl-C %s leaves nothing behind',
    async (_, isReached) => {
      const job = start();
      await job.until(() => isReached(job));
      job.pressCtrlC();
      await expectNothingLeft(job);
      expect([130, 'SIGINT']).toContain(await job.ended);
      expect(job.output).not.toMatch(/^error:|the status clears by itself/m);
    },
    SLOW_MS,
  );

  test(
    'with --keep it installs nothing again, and prints URIs that connect until Ctrl-C',
    async () => {
      const job = start('--', '--keep');
      const uris = () =>
        new Map([...job.output.matchAll(/^(\w+) +(postgresql:\S+)\n/gm)].map(([, name, uri]) => [name, uri]));
      await job.until(() => uris().size === 4);
      expect(job.output).not.toContain('Installing');
      const query = (name: string, sql: string) => rowsOf({ connectionString: uris().get(name) }, sql);
      for (const name of ['shop', 'reports'])
        expect(await query(name, 'SELECT item FROM orders')).toEqual([{ item: 'tea' }]);
      for (const name of ['operator', 'workflows'])
        expect(await query(name, 'SELECT 1 AS n')).toEqual([{ n: 1 }]);

      job.pressCtrlC();
      await expectNothingLeft(job);
      expect(job.output).toMatch(WHOLE_STORY);
      await expect(query('shop', 'SELECT 1')).rejects.toThrow('ECONNREFUSED');
    },
    SLOW_MS,
  );
});
