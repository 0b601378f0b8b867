import { run } from './package';
import { python } from './peers';

export const ELF_MACHINES = { amd64: 62, arm64: 183 };

const READ_ZIP = `
import json, sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
print(json.dumps({
    "damaged": archive.testzip(),
    "modes": {entry.filename: oct(entry.external_attr >> 16) for entry in archive.infolist()},
    "machine": archive.open("bin/node").read(19)[18],
    "manifest": archive.read("manifest.yaml").decode(),
    "licenses": archive.read("licenses/packages.txt").decode(),
}))`;

/** A packed charm, as a zip reader that is not ours sees it. `machine` is from the ELF header of its Node.js. */
export const readZip = async (file: string) => JSON.parse(await run('/', [python, '-c', READ_ZIP, file]));
