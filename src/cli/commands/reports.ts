import { resolveServer } from '../../roles/connection/resolve';
import { manifestJsonSchema } from '../../roles/manifest';
import { DEFAULT_MANAGER } from '../../roles/manifest/sections/manifest';
import { audit, needsAttention, renderAudit } from '../../roles/reports/audit';
import { explain } from '../../roles/reports/explain';
import { renderExplanation } from '../../roles/reports/explain-text';
import { exportManifest, renderExport } from '../../roles/reports/export';
import { renderDot, renderMermaid, roleGraph } from '../../roles/reports/graph';
import type { ManifestOptions, ServerOptions } from '../options';
import { EXIT, paintFor, print, printJson, tell } from '../output';
import { withProgress } from '../progress';
import { readManifest } from './manifest';

export interface ExportOptions extends Omit<ManifestOptions, 'file'> {
  readonly passwords?: boolean;
}

export interface AuditOptions extends Partial<ManifestOptions> {
  readonly format: 'text' | 'json';
  readonly exitCode?: boolean;
}

export interface ExplainOptions extends ServerOptions {
  readonly format: 'text' | 'json';
}

export interface GraphOptions extends ServerOptions {
  readonly format: 'mermaid' | 'dot';
}

export async function exportCommand({ url, manager, passwords }: ExportOptions): Promise<void> {
  const exported = await exportManifest(resolveServer(url), { manager, passwords });
  print(renderExport(exported));
  for (const warning of exported.warnings) tell(`warning: ${warning}`);
}

export async function auditCommand({ url, file, manager, format, exitCode }: AuditOptions): Promise<void> {
  const server = resolveServer(url);
  const desired =
    file === undefined ? { manager: manager ?? DEFAULT_MANAGER } : await readManifest({ file, manager });
  const result = await withProgress(() => audit(server, desired));
  if (format === 'json') printJson(result);
  else print(renderAudit(result, paintFor(process.stdout)));
  if (result.drift?.problems.length) process.exitCode = EXIT.failed;
  else if (exitCode && needsAttention(result)) process.exitCode = EXIT.changes;
}

export async function explainCommand(role: string, { url, format }: ExplainOptions): Promise<void> {
  const explanation = await withProgress(() => explain(resolveServer(url), role));
  if (format === 'json') printJson(explanation);
  else print(renderExplanation(explanation, paintFor(process.stdout)));
}

export async function graphCommand(role: string | undefined, { url, format }: GraphOptions): Promise<void> {
  const graph = await roleGraph(resolveServer(url), role);
  print(format === 'dot' ? renderDot(graph) : renderMermaid(graph));
}

export function schemaCommand(): void {
  print(JSON.stringify(manifestJsonSchema(), undefined, 2));
}
