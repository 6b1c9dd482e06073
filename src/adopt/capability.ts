import type { Capability } from '../engine/capability.ts';
import { pullOfCheck } from '../engine/checks.ts';
import type { Order } from '../engine/request.ts';
import type { ForgeEvent } from '../forge/events.ts';
import { ADOPT_LABEL, adoptJob } from './github/adopt-job.ts';
import { parseChoices, USAGE } from './github/arguments.ts';
import { ADOPTION_BRANCH_PREFIX } from './github/brief.ts';
import { landedJob } from './github/landed-job.ts';
import { adoptTask } from './github/task.ts';
import { orderJob } from './order/job.ts';
import { syncJob } from './sync/job.ts';

export const adopt: Capability = {
  commands: [
    {
      verb: 'adopt',
      usage: USAGE,
      summary: 'Land this on a fresh branch, with repairs and the right credit',
      on: 'pull',
      order(text, { thread, comment }) {
        // Words on later lines are for people.
        const line = text.split('\n')[0] ?? '';
        const isBare = line === '' || /^ {0,3}\/graft[ \t]+adopt[ \t]*\r?$/im.test(comment.body);
        if (isBare) return adoptJob.order({ pull: thread.number });
        const choices = parseChoices(line);
        return choices && adoptJob.order({ pull: thread.number, choices });
      },
    },
    {
      verb: 'order',
      summary: 'Put the open pull requests in the order in which to land them',
      on: 'any',
      order: () => orderJob.order({}),
    },
    {
      verb: 'sync',
      summary: 'Merge the default branch into the staging branch',
      on: 'any',
      order: () => syncJob.order({}),
    },
  ],
  jobs: [adoptJob, landedJob, orderJob, syncJob],
  tasks: [adoptTask],
  onEvent,
};

function onEvent(event: ForgeEvent): Order[] {
  switch (event.kind) {
    case 'label': {
      const asks = event.action === 'labeled' && event.label === ADOPT_LABEL && event.thread.isPull;
      return asks ? [adoptJob.order({ pull: event.thread.number, byLabel: true })] : [];
    }
    case 'check': {
      const pull = event.button === 'adopt' ? pullOfCheck(event.externalId) : undefined;
      return pull ? [adoptJob.order({ pull, head: event.sha }, { thread: pull })] : [];
    }
    case 'pull': {
      const { number, merged, fromFork, head } = event.pull;
      const isOurs = !fromFork && head.ref.startsWith(ADOPTION_BRANCH_PREFIX);
      return event.action === 'closed' && merged && isOurs
        ? [landedJob.order({ pull: number })]
        : [];
    }
    case 'push':
      return event.branch === event.repository.defaultBranch
        ? [syncJob.order({}, { latestWins: 'sync' })]
        : [];
    default:
      return [];
  }
}
