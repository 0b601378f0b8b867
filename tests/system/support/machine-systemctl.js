// Stands in for systemctl where no systemd runs. Like systemd, it acts on unit files as of the last daemon-reload.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const { basename, dirname, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const units = process.env.SYSTEMD_UNIT_PATH;
const root = dirname(units);
const loaded = join(root, 'loaded');
const stateFile = (unit, kind) => join(root, 'state', `${unit}.${kind}`);
const read = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '');
const services = (folder) =>
  (fs.existsSync(folder) ? fs.readdirSync(folder) : []).filter((name) => name.endsWith('.service'));

/** Gives a function from a key to the words of all its lines. */
function settingsOf(unit, folder = loaded) {
  const text = read(join(folder, unit));
  if (!text) throw new Error(`Unit ${unit} not found.`);
  return (key) =>
    [...text.matchAll(new RegExp(`^${key}=(.*)$`, 'gm'))]
      .flatMap(([, value]) => [...value.matchAll(/"([^"]*)"|(\S+)/g)])
      .map(([, quoted, bare]) => (quoted ?? bare).replace(/%(.?)/g, (_, next) => (next === '%' ? '%' : '?')));
}

function isAlive(unit) {
  const pid = read(stateFile(unit, 'pid'));
  try {
    return pid !== '' && fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8') !== '';
  } catch {
    return false;
  }
}

async function start(unit) {
  if (isAlive(unit)) return;
  const setting = settingsOf(unit);
  const [program, ...args] = setting('ExecStart').map((word) => word.replaceAll('$$', () => '$'));
  const addresses = args[args.indexOf('-h') + 1].split(',');
  if (!addresses.every((address) => /^(127\.[\d.]+|::1|localhost)$/.test(address))) {
    throw new Error(`A test's server listens only on loopback, not on ${addresses}.`);
  }
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, ...setting('User')])));
  for (const name of setting('RuntimeDirectory')) {
    fs.mkdirSync(`/run/${name}`, { recursive: true });
    fs.chownSync(`/run/${name}`, uid, gid);
  }
  const env = Object.fromEntries(setting('Environment').map((pair) => pair.split(/=(.*)/, 2)));
  const offset = read(stateFile(unit, 'log')).length;
  const log = fs.openSync(stateFile(unit, 'log'), 'a');
  const child = spawn(program, args, {
    uid,
    gid,
    env,
    cwd: '/',
    detached: true,
    stdio: ['ignore', log, log],
  });
  child.unref();
  fs.writeFileSync(stateFile(unit, 'pid'), String(child.pid));
  fs.copyFileSync(join(loaded, unit), stateFile(unit, 'started'));
  // PostgreSQL logs this line as it notifies systemd.
  while (!read(stateFile(unit, 'log')).includes('ready to accept', offset)) {
    if (child.exitCode !== null || child.signalCode !== null) {
      await stop(unit);
      throw new Error(`Job for ${unit} failed.`);
    }
    await sleep(20);
  }
}

async function stop(unit, signal) {
  if (!fs.existsSync(stateFile(unit, 'pid'))) return;
  const setting = settingsOf(`${unit}.started`, join(root, 'state'));
  if (isAlive(unit)) process.kill(Number(read(stateFile(unit, 'pid'))), signal ?? setting('KillSignal')[0]);
  while (isAlive(unit)) await sleep(20);
  fs.rmSync(stateFile(unit, 'pid'));
  // Only if empty: all test machines share /run.
  for (const name of setting('RuntimeDirectory')) fs.rmdir(`/run/${name}`, () => undefined);
}

const linkOf = (unit) => join(units, `${settingsOf(unit, units)('WantedBy')[0]}.wants`, unit);

const commands = {
  start,
  stop,
  async restart(unit) {
    await stop(unit);
    await start(unit);
  },
  status: (unit) => console.log(read(stateFile(unit, 'log')).split('\n').slice(-11).join('\n')),
  enable(unit) {
    fs.mkdirSync(dirname(linkOf(unit)), { recursive: true });
    if (!fs.existsSync(linkOf(unit))) fs.symlinkSync(join(units, unit), linkOf(unit));
  },
  disable: (unit) => fs.rmSync(linkOf(unit), { force: true }),
  'daemon-reload'() {
    for (const unit of services(loaded)) fs.rmSync(join(loaded, unit));
    for (const unit of services(units)) fs.copyFileSync(join(units, unit), join(loaded, unit));
  },
  async poweroff(signal) {
    for (const name of fs.readdirSync(join(root, 'state'))) {
      if (name.endsWith('.pid')) await stop(basename(name, '.pid'), signal);
    }
  },
  async reboot(signal) {
    await commands.poweroff(signal);
    commands['daemon-reload']();
    for (const unit of services(join(units, 'multi-user.target.wants'))) await start(unit);
  },
};

async function main() {
  const [command, operand] = process.argv.slice(2).filter((word) => !word.startsWith('--'));
  if (!Object.hasOwn(commands, command)) throw new Error(`Unknown command verb ${command}.`);
  await commands[command](operand);
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
