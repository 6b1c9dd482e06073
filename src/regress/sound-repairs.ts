import { groupBy } from '../core/collections.ts';
import { decodeText } from '../core/text.ts';
import { readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { applyEdits, combineEdits, editsBetween } from './line-edits.ts';
import { isAlarm } from './summary.ts';
import { syntaxCheckOf } from './syntax/files.ts';
import type { LineEdits, RegressionFinding, Repair } from './types.ts';

type LineRepair = Extract<Repair, { kind: 'lines' }>;

/** A file that parses must still parse once it is repaired. A repair that cannot is withdrawn. */
export async function withSoundRepairs(
  repo: Repository,
  findings: readonly RegressionFinding[],
): Promise<RegressionFinding[]> {
  const byLine = findings.filter(({ repair }) => repair?.kind === 'lines');
  // A file's alarms are restored together. What is merely noted is restored alone, if at all.
  const groups = groupBy(byLine, (finding) => (isAlarm(finding) ? finding.path : finding));
  const revised = new Map<RegressionFinding, RegressionFinding>();
  for (const group of groups.values()) {
    const repairs = group.map(({ repair }) => repair as LineRepair);
    const sound = await keepSound(repo, group[0]?.path ?? '', repairs);
    for (const [index, finding] of group.entries()) {
      revised.set(finding, { ...finding, repair: sound[index] });
    }
  }
  return findings.map((finding) => revised.get(finding) ?? finding);
}

async function keepSound(
  repo: Repository,
  path: string,
  repairs: readonly LineRepair[],
): Promise<ReadonlyArray<LineRepair | undefined>> {
  const parses = syntaxCheckOf(path);
  const [content] = parses ? await readBlobs(repo, [repairs[0]?.from.oid ?? '']) : [];
  if (!parses || !content) return repairs;
  const parsesWith = (some: ReadonlyArray<LineRepair | undefined>): Promise<boolean> => {
    const edits = combineEdits(some.flatMap((repair) => repair?.edits ?? []));
    return parses(decodeText(applyEdits(content, edits)));
  };
  if ((await parsesWith(repairs)) || !(await parsesWith([]))) return repairs;

  const sound: Array<LineRepair | undefined> = [];
  for (const repair of repairs) {
    const edits = path.endsWith('.json') ? withCommas(content, repair.edits) : repair.edits;
    const candidate = { ...repair, edits };
    sound.push((await parsesWith([...sound, candidate])) ? candidate : undefined);
  }
  return sound;
}

/** JSON wants a comma after each entry but the last, and restoring changes which that is. */
function withCommas(content: Buffer, edits: LineEdits): LineEdits {
  const text = applyEdits(content, edits)
    .toString()
    .replace(/([\w"\]}])(?=\r?\n\s*[^\s,:\]}])/g, '$1,')
    .replace(/,(?=\r?\n\s*[\]}])/g, '');
  return editsBetween(content, Buffer.from(text)) ?? edits;
}
