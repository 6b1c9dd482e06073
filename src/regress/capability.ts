import type { Capability } from '../engine/capability.ts';
import { mergeGroupJob } from './merge-group.ts';

/** Pull requests are checked as the first step of their review, which leaves the merge queue. */
export const regress: Capability = {
  commands: [],
  jobs: [mergeGroupJob],
  onEvent(event) {
    if (event.kind !== 'merge-group') return [];
    const { headSha, headRef, baseSha, baseRef } = event;
    return [mergeGroupJob.order({ headSha, headRef, baseSha, baseRef })];
  },
};
