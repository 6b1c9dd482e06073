import type { Capability } from '../engine/capability.ts';
import type { Order } from '../engine/request.ts';
import type { CommentEvent, ForgeEvent, LabelEvent, PushEvent } from '../forge/events.ts';
import type { Pull } from '../forge/types.ts';
import { COMMANDS } from './issue/commands.ts';
import { cancelJob, quickListJob, statusJob } from './issue/control-jobs.ts';
import { implementJob } from './issue/implement-job.ts';
import { implementTask } from './issue/implement-task.ts';
import { answerJob, planJob } from './issue/plan-job.ts';
import { readBoxes } from './issue/render-comment.ts';
import { issueOfKey, keyOfBranch, LABELS } from './issue/state.ts';
import { branchJob, editJob, pushJob, tickJob, tickOrders } from './issue/track-jobs.ts';
import { citedTasks } from './plan.ts';

export const plan: Capability = {
  commands: COMMANDS,
  jobs: [
    planJob,
    answerJob,
    implementJob,
    tickJob,
    pushJob,
    branchJob,
    editJob,
    statusJob,
    cancelJob,
    quickListJob,
  ],
  tasks: [implementTask],
  onEvent(event) {
    switch (event.kind) {
      case 'label':
        return onLabel(event);
      case 'comment':
        return onComment(event);
      case 'issue':
        return event.action === 'edited' && !event.issue.isPull ? [editJob.order({})] : [];
      case 'push':
        return onPush(event);
      case 'pull':
        return event.action === 'closed' && event.pull.merged ? onMerge(event.pull) : [];
      default:
        return [];
    }
  },
};

function onLabel({ action, label, thread }: LabelEvent): Order[] {
  if (action !== 'labeled' || thread.isPull) return [];
  if (label === LABELS.implement) return [implementJob.order({ allow: [], guidance: '' })];
  if (label !== LABELS.plan && label !== LABELS.quick) return [];
  return [planJob.order({ quick: label === LABELS.quick, flags: {}, text: '' })];
}

function onComment({
  action,
  thread,
  comment,
  previousBody = '',
  sender,
}: ForgeEvent & CommentEvent): Order[] {
  if (thread.isPull) return [];
  if (action === 'created') return [answerJob.order({ text: comment.body })];
  if (!comment.author.isBot) return [];
  const before = readBoxes(previousBody);
  const toggled = [...readBoxes(comment.body)].filter(([id, ticked]) => before.get(id) === !ticked);
  if (toggled.length === 0) return [];
  const ticks = toggled
    .filter(([, ticked]) => ticked)
    .map(([task]) => ({ task, by: 'hand' as const, ref: sender?.login ?? '' }));
  return [
    tickJob.order({ ticks, untick: toggled.filter(([, ticked]) => !ticked).map(([id]) => id) }),
  ];
}

function onPush({ branch, before, after, repository, sender }: ForgeEvent & PushEvent): Order[] {
  if (branch === repository.defaultBranch) return [pushJob.order({ before, after })];
  const thread = issueOfKey(keyOfBranch(branch) ?? '');
  // Graft ticks its own commits as it pushes them.
  return thread === undefined || sender?.isBot ? [] : [branchJob.order({}, { thread })];
}

function onMerge({ number, title, body, head, fromFork }: Pull): Order[] {
  const ticks = citedTasks(`${title}\n${body}`).map((task) => ({
    task,
    by: 'pull' as const,
    ref: String(number),
  }));
  const key = fromFork ? undefined : keyOfBranch(head.ref);
  const thread = issueOfKey(key ?? '');
  if (key && thread !== undefined)
    return [tickJob.order({ ticks, merged: { key, pull: number } }, { thread })];
  return title.startsWith('Revert ') ? [] : tickOrders(ticks);
}
