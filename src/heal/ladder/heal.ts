import { projectCommands } from '../../workspace/project.ts';
import { Climb } from './climb.ts';
import type { Healing, HealRequest } from './types.ts';
import { Workbench } from './workbench.ts';

/** Reproduces a failure, looks for a fix and proves it. Moves no ref. */
export async function healCommit(request: HealRequest): Promise<Healing> {
  const { repo, commit, base, config, workspaces } = request;
  const project = await projectCommands(repo, base, config);
  return workspaces.use(repo, commit, async (workspace): Promise<Healing> => {
    const bench = new Workbench(workspace, request, project);
    const found = await bench.reproduce();
    if (found.kind === 'not-failing') return { result: { outcome: 'not-failing' } };
    if (found.kind === 'failing') return new Climb(request, bench, project, found.symptom).run();
    return { result: { outcome: 'flaky', diagnosis: found.symptom.diagnosis } };
  });
}
