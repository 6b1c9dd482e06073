import type { Capability, CommentCommand } from '../engine/capability.ts';
import { pullOfCheck } from '../engine/checks.ts';
import type { Order } from '../engine/request.ts';
import type { CheckEvent, CommentEvent, LabelEvent, PullEvent } from '../forge/events.ts';
import { findingOfButton } from '../forge/waivers.ts';
import { askJob, mentionJob, namesAddressed } from './jobs/ask.ts';
import { checkJob } from './jobs/check.ts';
import { skipJob, unskipJob } from './jobs/label.ts';
import { modelJob } from './jobs/model.ts';
import { publishJob } from './jobs/publish.ts';
import { SKIP_LABEL } from './jobs/skip.ts';
import { waiveJob } from './jobs/waive.ts';

const TAKES_BACK = /\b(revert|undo|(roll|back)(s|ed|ing)?[ -]?(back|out)|re-?land)/i;

const commands: CommentCommand[] = [
  {
    verb: 'review',
    usage: '[full]',
    summary: 'Review what is new, or with `full` everything again',
    on: 'pull',
    order: (text, { thread }) =>
      checkJob.order({
        pull: thread.number,
        command: /^(--)?full\b/i.test(text) ? 'full' : 'review',
      }),
  },
  {
    verb: 'ask',
    usage: 'QUESTION',
    summary: 'Answer from the code, with file and line',
    on: 'any',
    order: (question, { thread }) =>
      question
        ? askJob.order({ thread: thread.number, isPull: thread.isPull, question })
        : undefined,
  },
  {
    verb: 'waive',
    usage: 'ID REASON',
    summary: 'Accept one finding as intended',
    on: 'pull',
    order(text, { thread }) {
      const [, id, reason] = /^`?(\w+)`?[:,]?\s+(\S[\s\S]*)$/.exec(text) ?? [];
      return id && reason
        ? waiveJob.order({ pull: thread.number, id: id.toLowerCase(), reason })
        : undefined;
    },
  },
];

export const review: Capability = {
  commands,
  jobs: [checkJob, modelJob, publishJob, waiveJob, askJob, mentionJob, skipJob, unskipJob],
  onEvent(event) {
    switch (event.kind) {
      case 'pull':
        return onPull(event);
      case 'check':
        return onCheck(event);
      case 'label':
        return onLabel(event);
      case 'comment':
        return onComment(event);
      default:
        return [];
    }
  },
};

function onPull({ action, pull, before, baseChanged }: PullEvent): Order[] {
  // Saying that a revert is meant lifts its block, so such an edit calls for another check.
  const matters = baseChanged || TAKES_BACK.test(`${pull.title} ${pull.body}`);
  if (action === 'closed' || (action === 'edited' && !matters)) return [];
  // Commands take no part in this: one that is refused must not have displaced a push's review.
  return [checkJob.order({ pull: pull.number, before }, { latestWins: 'review.check' })];
}

function onCheck({ externalId, button }: CheckEvent): Order[] {
  const pull = pullOfCheck(externalId);
  if (pull === undefined) return [];
  if (button === undefined) return [checkJob.order({ pull }, { thread: pull })];
  const id = findingOfButton(button);
  return id === undefined ? [] : [waiveJob.order({ pull, id }, { thread: pull })];
}

function onLabel({ action, label, thread }: LabelEvent): Order[] {
  if (label !== SKIP_LABEL || !thread.isPull) return [];
  return [(action === 'labeled' ? skipJob : unskipJob).order({ pull: thread.number })];
}

function onComment({ action, comment, thread, reviewThread }: CommentEvent): Order[] {
  const isReply =
    action === 'created' && reviewThread !== undefined && reviewThread.rootId !== comment.id;
  if (!isReply || namesAddressed(comment.body).length === 0) return [];
  return [mentionJob.order({ thread: thread.number, isPull: true, question: comment.body })];
}
