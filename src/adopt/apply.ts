import { groupBy } from '../core/collections.ts';
import { looksBinary, truncate } from '../core/text.ts';
import { withVersionFiles } from '../git/merge.ts';
import { readBlobs, type TreeEntry } from '../git/objects.ts';
import { gitFailure } from '../git/process.ts';
import type { Repository } from '../git/repository.ts';
import { editTree, GRAFT_IDENTITY, type TreeEdit, writeCommit } from '../git/write.ts';

export interface Conflict {
  path: string;
  reason: string;
  /** Both sides of the passages that clash, where the file is text. */
  excerpt?: string;
}

export interface Applied {
  /** Never holds a conflict marker: where the two clash, it has what was there before. */
  tree: string;
  conflicts: Conflict[];
}

/** What git knows of a conflicted path, under the numbers that its index uses. */
type Stages = { 1?: TreeEntry; 2?: TreeEntry; 3?: TreeEntry };

const EXCERPT_CHARACTERS = 4000;
const LABELS = ['-L', 'base', '-L', 'before', '-L', 'contribution'];

/** Applies the change between the commits `from` and `to`, its descendant, to a tree or commit. */
export async function applyChange(
  repo: Repository,
  { onto, from, to }: { onto: string; from: string; to: string },
): Promise<Applied> {
  const ours = await scratchCommit(repo, onto, [from]);
  const args = ['merge-tree', '--write-tree', '-z', '--no-messages', ours, to];
  const result = await repo.run(args, { allowFailure: true });
  const [tree, ...records] = result.stdout.toString().split('\0').filter(Boolean);
  if (!tree || result.exitCode > 1) throw gitFailure(args, result);
  if (records.length === 0) return { tree, conflicts: [] };

  const edits: TreeEdit[] = [];
  const conflicts: Conflict[] = [];
  for (const [listed, stages] of parseStages(records)) {
    // Where a file meets a folder or a link, git moves one aside under a suffix.
    const path = listed.replace(`~${ours}`, '').replace(`~${to}`, '');
    const { edit, conflict } = await settle(repo, path, stages);
    if (listed !== path || !edit) edits.unshift({ path: listed, remove: true });
    if (edit) edits.push(edit);
    if (conflict && !conflicts.some((known) => known.path === path)) conflicts.push(conflict);
  }
  return { tree: await editTree(repo, tree, edits), conflicts };
}

/** A commit that only carries a tree to git's merge machinery. No branch ever holds it. */
export function scratchCommit(
  repo: Repository,
  treeish: string,
  parents: readonly string[],
): Promise<string> {
  const author = { ...GRAFT_IDENTITY, date: '2000-01-01T00:00:00Z' };
  return writeCommit(repo, { tree: `${treeish}^{tree}`, parents, message: 'Trial', author });
}

function parseStages(records: readonly string[]): Array<[string, Stages]> {
  const entries = records.map((record) => {
    const tab = record.indexOf('\t');
    const [mode = '', oid = '', stage = ''] = record.slice(0, tab).split(' ');
    return { stage, entry: { path: record.slice(tab + 1), mode, oid } };
  });
  return [...groupBy(entries, ({ entry }) => entry.path)].map(([path, group]) => [
    path,
    Object.fromEntries(group.map(({ stage, entry }) => [stage, entry])),
  ]);
}

/** What to put at a conflicted path; without an edit, nothing. */
async function settle(
  repo: Repository,
  path: string,
  { 1: before, 2: ours, 3: theirs }: Stages,
): Promise<{ edit?: TreeEdit; conflict?: Conflict }> {
  if (!ours) {
    const reason = before
      ? 'The base has deleted or moved this file, and the contribution changes it.'
      : 'The contribution puts a file where the base has moved the folder or has something else.';
    return { conflict: { path, reason } };
  }
  const edit = { ...ours, path };
  if (!theirs) {
    const reason = 'The contribution deletes or replaces this file, and the base has changed it.';
    return { edit, conflict: { path, reason } };
  }
  const texts = await readMergeable(repo, [ours, before, theirs]);
  if (!texts) {
    return { edit, conflict: { path, reason: 'Both changed this file, and it is not text.' } };
  }
  const { content, excerpt } = await mergeLines(repo, texts);
  const mode = before && theirs.mode !== before.mode ? theirs.mode : ours.mode;
  const reason = "Both changed the same lines. The base's were kept, and the rest is merged.";
  return {
    edit: { path, content, mode },
    conflict: excerpt ? { path, reason, excerpt } : undefined,
  };
}

/** The contents with the first one's line endings, so that drift in those is no conflict. */
async function readMergeable(
  repo: Repository,
  entries: ReadonlyArray<TreeEntry | undefined>,
): Promise<Buffer[] | undefined> {
  const texts: string[] = [];
  for (const entry of entries) {
    if (entry && !entry.mode.startsWith('100')) return undefined;
    const [blob] = entry ? await readBlobs(repo, [entry.oid]) : [Buffer.alloc(0)];
    if (!blob || looksBinary(blob)) return undefined;
    // Latin-1 maps each byte to itself, whatever the file's encoding.
    texts.push(blob.toString('latin1'));
  }
  const endings = new Set(texts[0]?.match(/\r?\n/g));
  const [ending] = endings.size === 1 ? endings : [];
  return texts.map((text) => Buffer.from(ending ? text.replace(/\r?\n/g, ending) : text, 'latin1'));
}

function mergeLines(
  repo: Repository,
  contents: readonly Buffer[],
): Promise<{ content: Buffer; excerpt?: string }> {
  return withVersionFiles(contents, async (files) => {
    const { stdout: content } = await repo.run(['merge-file', '--stdout', '--ours', ...files]);
    const marked = await repo.run(['merge-file', '--stdout', '--diff3', ...LABELS, ...files], {
      allowFailure: true,
    });
    if (marked.exitCode === 0) return { content };
    const passages = marked.stdout.toString().match(/^<{7} base\r?$[\s\S]*?^>{7} contribution/gm);
    return { content, excerpt: truncate(passages?.join('\n…\n') ?? '…', EXCERPT_CHARACTERS) };
  });
}
