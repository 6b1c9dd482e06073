import pLimit from 'p-limit';
import { mergeTexts } from '../git/merge.ts';
import { readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { editsBetween } from './line-edits.ts';
import { keyOf, linesOf, without } from './lines.ts';
import type { Reversal } from './reversal.ts';
import type { LineEdits } from './types.ts';

/** Each costs a process. The rest are restored line by line. */
const MAX_MERGES = 200;
const PROCESSES = 4;

/**
 * A stale file lacks a commit, so that commit usually applies to it again, as in a rebase. Unlike
 * picking lines by their text, that is not misled by lines which repeat or have moved.
 */
export async function reapplyVictims(
  repo: Repository,
  reversals: readonly Reversal[],
): Promise<Map<Reversal, LineEdits>> {
  const candidates = reversals
    .filter(({ formerOid, victimOid, original }) => formerOid && victimOid && !original)
    .slice(0, MAX_MERGES);
  const found = await pLimit(PROCESSES).map(candidates, async (reversal) => {
    const edits = await reapply(repo, reversal);
    return edits ? [[reversal, edits] as const] : [];
  });
  return new Map(found.flat());
}

async function reapply(repo: Repository, reversal: Reversal): Promise<LineEdits | undefined> {
  const { formerOid = '', victimOid = '', diff } = reversal;
  const [base, theirs, ours] = await readBlobs(repo, [formerOid, victimOid, diff.newOid ?? '']);
  if (!base || !theirs || !ours) return undefined;
  const merged = await mergeTexts(repo, { base, ours, theirs });
  if (!merged || merged.equals(ours)) return undefined;
  const edits = editsBetween(ours, merged);
  return edits && leadsBackToBase(edits, linesOf(ours), reversal) ? edits : undefined;
}

/** What the base has itself taken back of that commit must not return. */
function leadsBackToBase(edits: LineEdits, lines: string[], { diff }: Reversal): boolean {
  const inserted = edits.insert.map(({ text }) => keyOf(text));
  const dropped = edits.drop.map((line) => keyOf(lines[line - 1] ?? ''));
  const changed = diff.hunks.flatMap((hunk) => hunk.lines);
  const keys = (kind: '+' | '-'): string[] =>
    changed.filter((line) => line.kind === kind).map(({ text }) => keyOf(text));
  return (
    without(inserted, [...dropped, ...keys('-')]).length === 0 &&
    without(dropped, [...inserted, ...keys('+')]).length === 0
  );
}
