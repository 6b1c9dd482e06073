import { defuse, sections } from '../../core/markdown.ts';
import { redact } from '../../core/redact.ts';
import { oneLine, stripControls, truncate } from '../../core/text.ts';
import { type Commit, listCommits } from '../../git/commits.ts';
import type { Repository } from '../../git/repository.ts';
import { treeOf } from '../../git/revisions.ts';
import { editTree, writeCommit } from '../../git/write.ts';
import { Draft, filesAt } from '../files/project-files.ts';
import { NOTE_KINDS, type Note } from '../files/reports.ts';
import { citedTasks, type PlanTask } from '../plan.ts';
import type { Crew } from './types.ts';

// The branch is the only record of what is done, so a run can be killed at any moment.

export interface BranchRecord {
  /** By task id, oldest first. */
  commits: Map<string, string>;
  notes: Note[];
}

const TRAILER = /^Graft-Task: (\S+)$/gm;
const MAX_NOTE_CHARACTERS = 400;

export async function readBranch(
  repo: Repository,
  base: string,
  tip: string,
): Promise<BranchRecord> {
  const history = await listCommits(repo, ['--reverse', '--topo-order', tip, `^${base}`, '--']);
  const reverted = history.map(({ message }) => /^This reverts commit (\w+)/m.exec(message)?.[1]);
  const record: BranchRecord = { commits: new Map(), notes: [] };
  for (const commit of history.filter(({ sha }) => !reverted.includes(sha))) {
    const tasks = tasksOfCommit(commit);
    for (const task of tasks) record.commits.set(task, commit.sha);
    if (tasks[0]) record.notes.push(...notesIn(commit.message, tasks[0]));
  }
  return record;
}

/** A commit of Graft's names its task in a trailer, so that its text may mention others. */
export function tasksOfCommit({ subject, message }: Commit): string[] {
  const trailers = [...message.matchAll(TRAILER)].map(([, id = '']) => id);
  if (trailers.length > 0) return citedTasks(trailers.join(' '));
  return subject.startsWith('Revert ') ? [] : citedTasks(message);
}

function notesIn(message: string, task: string): Note[] {
  return message.split('\n').flatMap((line) => {
    const kind = NOTE_KINDS.find((name) => line.startsWith(`${name}: `));
    return kind ? [{ kind, task, text: line.slice(`${kind}: `.length) }] : [];
  });
}

export function taskMessage(
  task: PlanTask,
  summary: string,
  notes: ReadonlyArray<Omit<Note, 'task'>>,
): string {
  const line = (text: string, limit = MAX_NOTE_CHARACTERS): string =>
    truncate(defuse(oneLine(redact(stripControls(text)))), limit);
  // Text that starts like a trailer would be read as one.
  const body = line(summary).replace(/^([\w-]+):/, '$1 -');
  return sections(
    `${line(task.name.replace(/^(Task|Step) \d+: */i, ''), 100)} (${task.id})`,
    body,
    notes.map(({ kind, text }) => `${kind}: ${line(text)}`).join('\n'),
    `Graft-Task: ${task.id}`,
  );
}

/** Commits edits to `.planning/` on top of `parent`, which is returned if they change nothing. */
export async function commitPlanning(
  { repo, author }: Pick<Crew, 'repo' | 'author'>,
  parent: string,
  message: string,
  edit: (draft: Draft) => Promise<void>,
): Promise<string> {
  const draft = new Draft(filesAt(repo, parent));
  await edit(draft);
  const edits = draft.edits.map((one) =>
    'content' in one && typeof one.content === 'string'
      ? { ...one, content: redact(one.content) }
      : one,
  );
  const tree = await editTree(repo, parent, edits);
  return tree === (await treeOf(repo, parent))
    ? parent
    : writeCommit(repo, { tree, parents: [parent], message, author });
}
