import { createHash } from 'node:crypto';
import type { CharmFile } from './charm-file';

export const shellQuote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/**
 * Juju gives `dispatch` no arguments, and runs it in the charm's directory. charmcraft's linter takes the last word
 * for the entry point, and wants an executable file of the charm there.
 */
const dispatchScript = (node: string): string => `#!/bin/sh
case $0 in */*) cd "\${0%/*}/" || exit ;; esac
root=$PWD
exec ${node} lib/dispatch.js
`;

const programScript = (name: string, node: string): string => `#!/bin/sh
case $0 in */*) root=\${0%/*}/.. ;; *) root=.. ;; esac
exec ${node} "$root/lib/${name}.js" "$@"
`;

/**
 * Compiling the bundle is most of what a hook adds to Node.js's own start, so V8's compiled code is kept. V8 compiles
 * only what runs, so the first run of each hook adds to it. V8 refuses a cache of another Node.js, but it checks only the length of the source: hence the hash.
 */
function loader(name: string, code: string): string {
  return `'use strict';
const fs = require('node:fs');
const { Script } = require('node:vm');

const bundle = __dirname + '/${name}.bundle.js';
const cache = __dirname + '/${name}.cache';
const hash = '${createHash('sha256').update(code).digest('hex')}';

const hook = process.env.JUJU_DISPATCH_PATH?.replace(/\\W/g, '-') || 'other';

let cachedData;
let hooks = [];
try {
  const saved = fs.readFileSync(cache);
  const end = saved.indexOf(10);
  const [savedHash, ...savedHooks] = saved.toString('latin1', 0, end).split(' ');
  if (savedHash === hash) [cachedData, hooks] = [saved.subarray(end + 1), savedHooks];
} catch {
  // There is none yet.
}

const head = '(function (exports, require, module, __filename, __dirname, __fileUrl) {';
const script = new Script(head + fs.readFileSync(bundle, 'utf8') + '\\n})', { filename: bundle, cachedData });
if (script.cachedDataRejected) hooks = [];
if (!hooks.includes(hook)) {
  process.once('exit', () => {
    const draft = cache + '.' + process.pid;
    try {
      const heading = Buffer.from([hash, ...hooks, hook].join(' ') + '\\n');
      fs.writeFileSync(draft, Buffer.concat([heading, script.createCachedData()]), { flush: true });
      fs.renameSync(draft, cache);
    } catch {
      // A full or read-only disk only makes the next start slower.
      if (fs.existsSync(draft)) fs.unlinkSync(draft);
    }
  });
}
const fileUrl = require('node:url').pathToFileURL(bundle).href;
script.runInThisContext()(exports, require, module, bundle, __dirname, fileUrl);
`;
}

/**
 * A bundle with what starts it: `dispatch` for the charm itself, and `bin/<name>` for any other program. These run no
 * other program first, and need neither PATH nor HOME. `node` is a shell word that may use `$root`.
 */
export function programFiles(name: string, code: string, node: string): CharmFile[] {
  const isDispatch = name === 'dispatch';
  const [path, content] = isDispatch
    ? [name, dispatchScript(node)]
    : [`bin/${name}`, programScript(name, node)];
  return [
    { path, content, executable: true },
    { path: `lib/${name}.js`, content: loader(name, code), executable: isDispatch },
    { path: `lib/${name}.bundle.js`, content: code },
  ];
}

/** Keeps the loaders CommonJS when the charm is built within a package of ES modules. */
export const MODULE_TYPE_FILE: CharmFile = { path: 'lib/package.json', content: '{ "type": "commonjs" }\n' };
