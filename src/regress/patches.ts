import { isUtf8 } from 'node:buffer';
import { structuredPatch } from 'diff';
import { unique } from '../core/collections.ts';
import { looksBinary } from '../core/text.ts';
import { MODES, readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { applyEdits, MAX_CHANGED_LINES } from './line-edits.ts';
import { withSoundRepairs } from './sound-repairs.ts';
import type { Entry, RegressionFinding, Repair } from './types.ts';

/** Gives each finding that can be repaired, in text, the patch that does it. */
export async function withPatches(
  repo: Repository,
  found: readonly RegressionFinding[],
): Promise<RegressionFinding[]> {
  const findings = await withSoundRepairs(repo, found);
  const entries = findings.flatMap(({ repair }) => (repair ? entriesOf(repair) : []));
  const oids = unique(entries.map(({ oid }) => oid));
  const blobs = new Map((await readBlobs(repo, oids)).map((blob, index) => [oids[index], blob]));
  const contentOf = (entry: Entry | undefined): Buffer | undefined => {
    if (!entry) return Buffer.alloc(0);
    if (entry.mode === MODES.submodule) return Buffer.from(`Subproject commit ${entry.oid}\n`);
    return blobs.get(entry.oid);
  };
  return findings.map((finding) => {
    const { repair, path } = finding;
    const before = repair && contentOf(repair.from);
    if (!repair || !before) return finding;
    const to = repair.kind === 'entry' ? repair.to : repair.from;
    const after = repair.kind === 'entry' ? contentOf(to) : applyEdits(before, repair.edits);
    const body = after && isText(before) && isText(after) ? hunksOf(before, after) : undefined;
    if (body === undefined) return finding;
    return { ...finding, patch: headerOf(path, repair.from, to, body !== '') + body };
  });
}

function entriesOf(repair: Repair): Entry[] {
  const entries = repair.kind === 'entry' ? [repair.from, repair.to] : [repair.from];
  return entries.filter((entry) => entry !== undefined);
}

function isText(content: Buffer): boolean {
  return isUtf8(content) && !looksBinary(content);
}

function hunksOf(before: Buffer, after: Buffer): string | undefined {
  const patch = structuredPatch('', '', before.toString(), after.toString(), '', '', {
    context: 3,
    maxEditLength: MAX_CHANGED_LINES,
  });
  const range = (start: number, lines: number): string => `${lines ? start : start - 1},${lines}`;
  return patch?.hunks
    .map(({ oldStart, oldLines, newStart, newLines, lines }) => {
      const header = `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`;
      return `${header}\n${lines.join('\n')}\n`;
    })
    .join('');
}

function headerOf(
  path: string,
  from: Entry | undefined,
  to: Entry | undefined,
  hasHunks: boolean,
): string {
  const quote = (name: string): string => (/["\\\n\t]/.test(name) ? JSON.stringify(name) : name);
  const [a, b] = [quote(`a/${path}`), quote(`b/${path}`)];
  const names = [`--- ${from ? a : '/dev/null'}`, `+++ ${to ? b : '/dev/null'}`];
  return [`diff --git ${a} ${b}`, ...modeLines(from, to), ...(hasHunks ? names : []), ''].join(
    '\n',
  );
}

function modeLines(from: Entry | undefined, to: Entry | undefined): string[] {
  if (!from) return [`new file mode ${to?.mode}`];
  if (!to) return [`deleted file mode ${from.mode}`];
  if (from.mode !== to.mode) return [`old mode ${from.mode}`, `new mode ${to.mode}`];
  return from.mode === MODES.submodule ? [`index ${from.oid}..${to.oid} ${to.mode}`] : [];
}
