import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { CharmFile } from './charm-file';

const PACKAGE_DIR = /^.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/;
const NOTICE = /^(licen[sc]e|copying|notice)/i;

function noticeOf(dir: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8')) as {
    name?: string;
    version?: string;
    license?: unknown;
  };
  const title = [name, version, typeof license === 'string' && `(${license})`].filter(Boolean).join(' ');
  const texts = readdirSync(dir, { withFileTypes: true })
    .filter((entry) => entry.isFile() && NOTICE.test(entry.name))
    .map((entry) => readFileSync(join(dir, entry.name), 'utf8').trim());
  return [`==== ${title} ====`, ...texts].join('\n\n');
}

/** The licences of the npm packages that these bundled files came from. */
export function packageLicenses(inputs: readonly string[]): CharmFile {
  const dirs = new Set(inputs.flatMap((input) => PACKAGE_DIR.exec(dirname(input)) ?? []));
  const notices = [...dirs].filter((dir) => existsSync(join(dir, 'package.json'))).map(noticeOf);
  return { path: 'licenses/packages.txt', content: `${[...new Set(notices)].sort().join('\n\n')}\n` };
}
