import { join } from 'node:path';

/** A program that install-peers.sh put into the environment made from `requirements/<list>.txt`. */
export const pythonProgram = (list: string, name: string) =>
  join(__dirname, '../../../.cache', `venv-${list}`, 'bin', name);

/** Has `ops`, Canonical's interface libraries and `psycopg2`. */
export const python = pythonProgram('charms', 'python');
