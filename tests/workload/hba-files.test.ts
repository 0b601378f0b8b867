import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as hba from '../../src/workload/hba';
import { HbaFiles } from '../../src/workload/hba-files';
import { useServer } from '../support/postgres';

// Our own rules are always valid, so a test of the check has to spoil them.
jest.mock('../../src/workload/hba', () => {
  const real = jest.requireActual('../../src/workload/hba');
  return { ...real, renderHba: jest.fn(real.renderHba) };
});

const server = useServer();
const file = (name = 'pg_hba.conf') => join(server.dataDirectory, name);
const files = () => new HbaFiles(server.dataDirectory);
const query = jest.fn((sql: string) => server.sql(sql));
const naming = (...md5Users: string[]) => ({ logins: { pgbouncerAuthUsers: [], pooledUsers: [], md5Users } });
const oldUserGetsIn = () =>
  server.value('SELECT true', 'postgres', { user: 'old', password: 'pw' }).catch(() => false);

beforeAll(() => server.sql("SET password_encryption = md5; CREATE ROLE old LOGIN PASSWORD 'pw'"));
beforeEach(async () => {
  await files().write(naming(), query);
  query.mockClear();
});

test('a change is loaded, and no change asks the server nothing', async () => {
  await files().write(naming(), query);
  expect(query).not.toHaveBeenCalled();
  expect(await oldUserGetsIn()).toBe(false);
  await files().write(naming('old'), query);
  expect(await oldUserGetsIn()).toBe(true);
  expect(statSync(file())).toMatchObject({ uid: statSync(server.dataDirectory).uid, mode: 0o100600 });
});

test('a file that the server would refuse is never loaded, and the old one is put back', async () => {
  const before = readFileSync(file(), 'utf8');
  const rendered = hba.renderHba(naming('old'));
  const spoilt = { ...rendered.files, 'pg_hba.conf': 'host all all all md5\nhost all all all guess\n' };
  jest.mocked(hba.renderHba).mockReturnValueOnce({ ...rendered, files: spoilt });
  await expect(files().write(naming('old'), query)).rejects.toThrow(
    /line 2 .*invalid authentication method "guess"/,
  );
  expect(readFileSync(file(), 'utf8')).toBe(before);
  expect(query).toHaveBeenCalledTimes(1);
});

test('a check that cannot run puts the old file back', async () => {
  await expect(files().write(naming('old'), () => Promise.reject(new Error('cut')))).rejects.toThrow('cut');
  expect(readFileSync(file(), 'utf8')).not.toContain('"old"');
});

/** Leaves `write` for good at a statement, as a killed hook would. */
const dieAt = (statement: string, input, runIt: boolean) =>
  new Promise<void>((died) => {
    void files().write(input, async (sql) => {
      if (!sql.includes(statement)) return server.sql(sql);
      if (runIt) await server.sql(sql);
      died();
      return new Promise(() => undefined);
    });
  });

test.each(['pg_hba_file_rules', 'pg_reload_conf'])(
  'a crash before %s is mended by the next call',
  async (statement) => {
    await dieAt(statement, naming('old'), false);
    expect(await oldUserGetsIn()).toBe(false);
    await files().write(naming('old'), query);
    expect(await oldUserGetsIn()).toBe(true);
  },
);

test('rules that a crashed call loaded are unloaded when they are no longer wanted', async () => {
  await dieAt('pg_reload_conf', naming('old'), true);
  expect(files().restore()).toBe(true);
  expect(await oldUserGetsIn()).toBe(true);
  await files().write(naming(), query);
  expect(await oldUserGetsIn()).toBe(false);
});

test.each(['pg_hba.conf', 'charmed-roles-hba.json'])('a damaged %s is written again', async (name) => {
  const before = readFileSync(file(name), 'utf8');
  writeFileSync(file(name), 'null');
  await files().write(naming(), query);
  expect(readFileSync(file(name), 'utf8')).toBe(before);
});
