import type { Login, TestServer } from './postgres';
import { may } from './roles';

const row = (connect, read, write, create, currentUser, ...abilities: string[]) => ({
  connect,
  read,
  write,
  create,
  currentUser,
  abilities,
});

/** Who may do what, by `extra-user-roles`. "own" is the requested database, and "all" every managed one. */
export const REQUESTED = {
  '': row('own', 'own', 'own', 'own', 'owner'),
  charmed_stats: row('all', 'no', 'no', 'no', 'itself'),
  charmed_read: row('all', 'all', 'no', 'no', 'itself'),
  charmed_dml: row('all', 'all', 'all', 'no', 'itself'),
  charmed_admin: row('all', 'all', 'all', 'all', 'owner'),
  CREATEDB: row('own', 'own', 'own', 'own', 'itself', 'create database'),
  CREATEROLE: row('own', 'own', 'own', 'own', 'itself', 'create role'),
  admin: row('all', 'all', 'all', 'all', 'itself', 'create database'),
  SUPERUSER: row(
    'all',
    'all',
    'all',
    'all',
    'itself',
    'create database',
    'create role',
    'backup',
    'operator',
  ),
};

/** The same for declared roles, by their group. */
export const DECLARED = {
  charmed_backup: row('all', 'no', 'no', 'no', 'itself', 'backup'),
  charmed_dba: row('all', 'all', 'all', 'no', 'itself', 'operator'),
};

/** Logs in and tries. Both databases need a table `items (id serial)`. Leaves nothing behind. */
export async function tryRights(server: TestServer, login: Login, own: string, other: string) {
  const undone = (sql: string) => `BEGIN; ${sql}; ROLLBACK`;
  const reach = async (sql: string) => {
    const [here, there] = [
      await may(server, login, own, undone(sql)),
      await may(server, login, other, undone(sql)),
    ];
    return here ? (there ? 'all' : 'own') : there ? 'other' : 'no';
  };
  const abilities = {
    'create database': 'CREATE DATABASE probe TEMPLATE template0',
    'create role': undone('CREATE ROLE probe'),
    backup: "SELECT pg_create_restore_point('probe')",
    operator: 'SET ROLE operator',
  };
  const able: string[] = [];
  for (const [name, sql] of Object.entries(abilities))
    if (await may(server, login, own, sql)) able.push(name);
  if (able.includes('create database')) await server.sql('DROP DATABASE probe');
  const currentUser = await server.value('SELECT current_user', own, login);
  const ownerName = await server.value(
    'SELECT pg_get_userbyid(datdba) FROM pg_database WHERE datname = current_database()',
    own,
  );
  return row(
    await reach('SELECT 1'),
    await reach('SELECT * FROM items'),
    await reach(
      'INSERT INTO items DEFAULT VALUES; UPDATE items SET id = DEFAULT WHERE false; DELETE FROM items',
    ),
    await reach('CREATE TABLE public.probe ()'),
    { [login.user]: 'itself', [ownerName]: 'owner' }[currentUser] ?? currentUser,
    ...able,
  );
}
