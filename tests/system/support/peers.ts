import { resolve } from 'node:path';

/** A program that install-peers.sh put into the environment made from `requirements/<list>.txt`. npm runs scripts in the checkout's root. */
export const pythonProgram = (list: string, name: string) => resolve('.cache', `venv-${list}`, 'bin', name);

/** Has `ops`, Canonical's interface libraries and `psycopg2`. */
export const python = pythonProgram('charms', 'python');
