import { resolveServer } from '../../roles/connection/resolve';
import type { Server } from '../../roles/connection/server';
import type { Manifest } from '../../roles/manifest';
import { RolesError } from '../../roles/model/errors';
import type { Report } from '../../roles/model/report';
import { renderChanges, renderRemarks, renderReport, renderTotals } from '../../roles/reports/describe';
import { paragraphs } from '../../roles/reports/text';
import { apply, plan } from '../../roles/service';
import { confirm } from '../confirm';
import type { ManifestOptions } from '../options';
import { EXIT, paintFor, print, printJson, tell } from '../output';
import { withProgress } from '../progress';
import { hbaAdvice, readManifest, renderHbaAdvice } from './manifest';
import { watch } from './watch';

export interface ApplyOptions extends ManifestOptions {
  readonly format: 'text' | 'json';
  readonly verbose?: boolean;
  readonly yes?: boolean;
  readonly watch?: boolean;
}

/** What a person has been told already, and is not told again. */
type Told = Partial<Pick<Report, 'changes' | 'notices' | 'problems'>>;

function printResult(report: Report, manifest: Manifest, options: ApplyOptions, told: Told = {}): void {
  const hba = hbaAdvice(manifest, report);
  if (options.format === 'json') {
    printJson({ ...report, hba });
    return;
  }
  const paint = paintFor(process.stdout);
  const known: Told = process.stdout.isTTY && process.stderr.isTTY ? told : {};
  const notices = report.notices.filter((notice) => !known.notices?.includes(notice));
  print(
    paragraphs([
      known.changes ? '' : renderChanges(report.changes, paint, options),
      renderRemarks({ notices, problems: report.problems }, paint),
      renderTotals(report, { applied: true }),
      renderHbaAdvice(hba),
    ]),
  );
}

async function applyAfterAsking(
  server: Server,
  manifest: Manifest,
  options: ApplyOptions,
): Promise<[Report, Told]> {
  const approved = await withProgress((progress) => plan(server, manifest, { onProgress: progress.update }));
  if (approved.changes.length === 0) return [approved, {}];
  tell(`${renderReport(approved, paintFor(process.stderr), options)}\n\n`);
  if (!(await confirm('Apply these changes?'))) throw new RolesError('not confirmed, so nothing was changed');
  const report = await withProgress((progress) =>
    apply(server, manifest, { approved, onProgress: progress.update }),
  );
  return [report, approved];
}

function applyAtOnce(server: Server, manifest: Manifest): Promise<[Report, Told]> {
  return withProgress(async (progress) => {
    let told: Told = {};
    const onStart = ({ notices, problems }: Report): void => {
      told = { notices };
      progress.clear();
      tell(renderRemarks({ notices, problems }, paintFor(process.stderr)));
    };
    const report = await apply(server, manifest, { onStart, onProgress: progress.update });
    return [report, told];
  });
}

export async function applyCommand(options: ApplyOptions): Promise<void> {
  if (!options.yes && !(process.stdin.isTTY && process.stderr.isTTY && options.file !== '-')) {
    throw new RolesError(
      'there is no terminal to ask on, so nothing was changed: see "plan", then add --yes',
    );
  }
  const server = resolveServer(options.url);
  const manifest = await readManifest(options);
  const [report, told] = await (options.yes ? applyAtOnce : applyAfterAsking)(server, manifest, options);
  printResult(report, manifest, options, told);
  if (report.problems.length > 0) process.exitCode = EXIT.failed;
  if (options.watch) await watch(server, manifest.manager, (later) => printResult(later, manifest, options));
}
