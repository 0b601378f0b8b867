import { InvalidArgumentError, Option } from 'commander';

export interface ServerOptions {
  readonly url?: string;
}

export interface ManifestOptions extends ServerOptions {
  readonly file: string;
  readonly manager?: string;
}

/** An unset shell variable must not quietly stand for another server, manifest or manager. */
function notEmpty(value: string): string {
  if (value.trim() === '') throw new InvalidArgumentError('It is empty.');
  return value;
}

export const url = (): Option =>
  new Option(
    '--url <url>',
    'the server, as a URL or keyword=value string (default: the PG* variables)',
  ).argParser(notEmpty);

export const file = (): Option =>
  new Option('-f, --file <file>', 'the manifest, or - for standard input').argParser(notEmpty);

export const manager = (): Option =>
  new Option(
    '--manager <name>',
    `whose roles these are (default: the manifest's manager, or "manifest")`,
  ).argParser(notEmpty);

export const format = (usual: string, ...others: string[]): Option =>
  new Option('--format <format>', 'the form of the output').choices([usual, ...others]).default(usual);

export const verbose = (): Option =>
  new Option('-v, --verbose', 'list every step, with none folded together');
