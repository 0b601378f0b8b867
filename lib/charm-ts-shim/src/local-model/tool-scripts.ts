import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const END_OF_REQUEST = 'end of request ';

export function findBash(): string {
  const directories = ['/bin', '/usr/bin', ...(process.env.PATH ?? '').split(delimiter)];
  const bash = directories.map((directory) => join(directory, 'bash')).find((path) => existsSync(path));
  if (!bash) throw new Error('the local model needs bash, and found none');
  return bash;
}

/**
 * Sends fields that end in a zero byte, which no argument can hold, over a connection of its own. It needs no
 * further process, but for `cat` when there is input or much output.
 */
const EXCHANGE = String.raw`
LC_ALL=C
{ exec 3<>"/dev/tcp/127.0.0.1/$port"; } 2>/dev/null || fail 'the unit agent is not running'
{
  printf '%s\0' "$token" "$tool" "$PWD" "$#" "$@"
  previous=
  for arg; do
    if [[ $arg == --file=- || ($previous == --file && $arg == -) ]]; then command -p cat; break; fi
    previous=$arg
  done
  printf '\0%s\0' "${END_OF_REQUEST}$token"
} >&3
IFS=' ' read -rd '' -u 3 code size || fail 'the unit agent has closed the connection'
IFS= read -rd '' -u 3 text
printf %s "$text" >&2
if [[ $size == short ]]; then
  IFS= read -rd '' -u 3 text
  printf %s "$text"
else
  command -p cat <&3
fi
exit "$code"
`;

const HOOK_TOOL = `
[[ $JUJU_CONTEXT_ID ]] || fail 'JUJU_CONTEXT_ID not set'
tool=\${0##*/} token=$JUJU_CONTEXT_ID port=\${JUJU_AGENT_SOCKET_ADDRESS##*:}`;

const jujuExec = (addressFile: string) => `
[[ $JUJU_CONTEXT_ID ]] && fail 'juju-exec cannot be called from within a hook: unset JUJU_CONTEXT_ID'
tool=juju-exec
{ read -r port token <'${addressFile.replaceAll("'", `'\\''`)}'; } 2>/dev/null || fail 'the unit agent is not running'`;

/** Fills a directory with the hook tools and `juju-exec`. */
export function writeToolScripts(directory: string, tools: readonly string[], addressFile: string): void {
  const write = (name: string, start: string) => {
    const script = `#!${findBash()}\nfail() { printf 'ERROR %s\\n' "$1" >&2; exit 1; }${start}${EXCHANGE}`;
    writeFileSync(join(directory, name), script, { mode: 0o755 });
  };
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory);
  write('jujuc', HOOK_TOOL);
  write('juju-exec', jujuExec(addressFile));
  for (const tool of tools) symlinkSync('jujuc', join(directory, tool));
}
