import { groupBy } from '../core/collections.ts';
import { listFiles, readBlobs } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { editTree, type TreeEdit } from '../git/write.ts';
import { applyEdits, combineEdits } from './line-edits.ts';
import type { RegressionFinding, Repair } from './types.ts';

export interface Restoration {
  tree: string;
  restored: RegressionFinding[];
  /** Those that need a person or a model, or whose file is no longer as it was checked. */
  remaining: RegressionFinding[];
}

/** Puts the undone work back into the tree that was checked, and keeps every other change. */
export async function restore(
  repo: Repository,
  tree: string,
  findings: readonly RegressionFinding[],
): Promise<Restoration> {
  const paths = findings.map(({ path }) => path);
  const entries = paths.length === 0 ? [] : await listFiles(repo, tree, paths);
  const oids = new Map(entries.map(({ path, oid }) => [path, oid]));
  const applies = ({ path, repair }: RegressionFinding): boolean =>
    repair !== undefined && repair.from?.oid === oids.get(path);
  const restored = findings.filter(applies);
  const edits: TreeEdit[] = [];
  for (const [path, group] of groupBy(restored, (finding) => finding.path)) {
    const repairs = group.flatMap(({ repair }) => repair ?? []);
    edits.push(await editOf(repo, path, repairs));
  }
  return {
    tree: edits.length === 0 ? tree : await editTree(repo, tree, edits),
    restored,
    remaining: findings.filter((finding) => !applies(finding)),
  };
}

async function editOf(repo: Repository, path: string, repairs: Repair[]): Promise<TreeEdit> {
  const whole = repairs.find((repair) => repair.kind === 'entry');
  if (whole) return whole.to ? { path, ...whole.to } : { path, remove: true };
  const byLine = repairs.filter((repair) => repair.kind === 'lines');
  const [content = Buffer.alloc(0)] = await readBlobs(repo, [byLine[0]?.from.oid ?? '']);
  return { path, content: applyEdits(content, combineEdits(byLine.map(({ edits }) => edits))) };
}
