import { readBlobs } from '../../../git/objects.ts';
import type { Repository } from '../../../git/repository.ts';
import { PLANNING } from '../../../plan/files/layout.ts';
import { filesAt, type ProjectFiles } from '../../../plan/files/project-files.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { Snapshot } from '../../snapshot.ts';

/** The files of a commit, with those that will be asked for read in one process instead of one each. */
export async function preloaded(
  repo: Repository,
  commit: string,
  paths: readonly string[],
  rest: ProjectFiles = filesAt(repo, commit),
): Promise<ProjectFiles> {
  const blobs = await readBlobs(
    repo,
    paths.map((path) => `${commit}:${path}`),
  );
  const known = new Map(paths.map((path, index) => [path, blobs[index]]));
  return {
    list: (folder) => rest.list(folder),
    bytes: async (path) => known.get(path) ?? rest.bytes(path),
    kindOf: async (path) => (known.get(path) ? 'file' : rest.kindOf(path)),
  };
}

export function planningFiles({ repo, head, paths }: Snapshot): Promise<ProjectFiles> {
  return preloaded(
    repo,
    head,
    paths.filter((path) => path.startsWith(`${PLANNING}/`) && path.endsWith('.md')),
  );
}

export function pathsPromisedBy({ mustHaves }: Plan): string[] {
  return [
    ...mustHaves.artifacts.map(({ path }) => path),
    ...mustHaves.keyLinks.flatMap(({ from, to }) => [from, to]),
  ];
}
