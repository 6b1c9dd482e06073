import type { Capability, CommentCommand } from '../engine/capability.ts';
import type { Order } from '../engine/request.ts';
import type { IssueEvent, PullEvent } from '../forge/events.ts';
import { tickedIn } from './dashboard/render.ts';
import { FIX_BRANCH_PREFIX } from './fixes/batch.ts';
import { dismissJob, fixJob, resumeJob } from './jobs/fix.ts';
import { fixTask } from './jobs/fix-task.ts';
import { runJob } from './jobs/run.ts';
import { toolsTask } from './jobs/tools-task.ts';

const command: CommentCommand = {
  verb: 'audit',
  usage: '[NAME... | fix ID... | dismiss ID... | restore ID...]',
  summary: 'Run the audits now, or act on findings of the dashboard',
  on: 'any',
  order(text) {
    const words = (text.split('\n', 1)[0] ?? '').toLowerCase().match(/[\w-]+/g) ?? [];
    const [verb = '', ...rest] = words;
    if (!['fix', 'dismiss', 'restore'].includes(verb)) return runJob.order({ only: words });
    // Other words are a reason, which stays in the comment.
    const ids = rest.filter((word) => /^[0-9a-f]{8}$/.test(word));
    if (ids.length === 0) return undefined;
    return verb === 'fix'
      ? fixJob.order({ ticked: ids, cleared: [] })
      : dismissJob.order({ ids, restore: verb === 'restore' });
  },
};

export const audit: Capability = {
  commands: [command],
  jobs: [runJob, fixJob, resumeJob, dismissJob],
  tasks: [toolsTask, fixTask],
  onEvent(event) {
    switch (event.kind) {
      case 'schedule':
        return [runJob.order({ only: [] })];
      case 'issue':
        return onIssue(event);
      case 'pull':
        return onPull(event);
      default:
        return [];
    }
  },
};

function onIssue({ issue, previousBody }: IssueEvent): Order[] {
  if (previousBody === undefined || !issue.body.startsWith('<!-- graft:audit:')) return [];
  const [before, after] = [tickedIn(previousBody), tickedIn(issue.body)];
  const ticked = after.filter((id) => !before.includes(id));
  const cleared = before.filter((id) => !after.includes(id));
  return ticked.length + cleared.length > 0
    ? [fixJob.order({ ticked, cleared, issue: issue.number })]
    : [];
}

function onPull({ action, pull }: PullEvent): Order[] {
  if (action !== 'closed' || pull.fromFork || !pull.head.ref.startsWith(FIX_BRANCH_PREFIX))
    return [];
  return [resumeJob.order({ rejected: pull.merged ? undefined : pull.number })];
}
