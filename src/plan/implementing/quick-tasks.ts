import { listRefs } from '../../git/revisions.ts';
import { byNumber, QUICK } from '../files/layout.ts';
import { readPlanRecords } from '../files/project.ts';
import { filesAt } from '../files/project-files.ts';
import type { PlanFile } from '../files/read-plan.ts';
import { readBranch } from './branch.ts';
import type { Start } from './types.ts';

export interface QuickTask {
  file: PlanFile;
  /** Where its plan was read. */
  revision: string;
  /** Undefined once it is merged, or before it is started. */
  branch: string | undefined;
  done: boolean;
  /** The ids of the tasks that its branch has. */
  finished: string[];
}

const BRANCHES = 'refs/heads/';

/** The quick tasks of the base, and those that are only on their branches so far. Oldest first. */
export async function listQuickTasks({ repo, base }: Start): Promise<QuickTask[]> {
  const tasks = new Map<string, QuickTask>();
  for (const { file, summary } of await readPlanRecords(filesAt(repo, base), QUICK)) {
    tasks.set(file.path, {
      file,
      revision: base,
      branch: undefined,
      done: summary !== undefined,
      finished: [],
    });
  }
  for (const [ref, revision] of await listRefs(repo, `${BRANCHES}graft/quick-*`)) {
    const branch = ref.slice(BRANCHES.length);
    const records = await readPlanRecords(
      filesAt(repo, revision),
      `${QUICK}/${branch.replace('graft/quick-', '')}`,
    );
    const finished = [...(await readBranch(repo, base, revision)).commits.keys()];
    for (const { file, summary } of records.filter(
      (record) => !tasks.get(record.file.path)?.done,
    )) {
      tasks.set(file.path, { file, revision, branch, done: summary !== undefined, finished });
    }
  }
  return [...tasks.values()].sort((a, b) => byNumber(a.file.path, b.file.path));
}
