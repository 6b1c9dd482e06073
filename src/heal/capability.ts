import type { Capability } from '../engine/capability.ts';
import { hasFailed } from './ci/failures.ts';
import { askedJob, isGraftsOwn, runFinishedJob } from './ci/jobs.ts';
import { healTask } from './ci/task.ts';

export const heal: Capability = {
  commands: [
    {
      verb: 'heal',
      summary:
        'Try to mend the failing CI of this pull request or, on an issue, of the default branch.',
      on: 'any',
      order: (_text, { thread }) =>
        askedJob.order({ thread: thread.number, isPull: thread.isPull }),
    },
  ],
  jobs: [runFinishedJob, askedJob],
  tasks: [healTask],
  onEvent(event) {
    if (event.kind !== 'workflow-run') return [];
    const { run } = event;
    if (isGraftsOwn(run.path) || (!hasFailed(run) && run.conclusion !== 'success')) return [];
    return [runFinishedJob.order({ runId: run.id, attempt: run.attempt })];
  },
};
