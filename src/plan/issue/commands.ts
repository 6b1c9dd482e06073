import type { CommentCommand } from '../../engine/capability.ts';
import type { Order } from '../../engine/request.ts';
import { cancelJob, quickListJob, statusJob } from './control-jobs.ts';
import { implementJob } from './implement-job.ts';
import { planJob } from './plan-job.ts';

interface Arguments {
  flags: Record<string, true>;
  /** The words after each use of the one flag that takes a value. */
  values: string[];
  text: string;
}

/** Flags come first, and all that follows is free text. Undefined for a flag that is not known. */
function parseArguments(
  input: string,
  switches: readonly string[],
  valued?: string,
): Arguments | undefined {
  const parsed: Arguments = { flags: {}, values: [], text: input.trim() };
  const take = (): string => {
    const [word = ''] = /^[^\s=]*/.exec(parsed.text) ?? [];
    parsed.text = parsed.text.slice(word.length).replace(/^[\s=]+/, '');
    return word;
  };
  while (/^--\w/.test(parsed.text)) {
    const name = take().slice('--'.length);
    if (name === valued && parsed.text !== '') parsed.values.push(...take().split(','));
    else if (switches.includes(name))
      parsed.flags[name.replace(/-(\w)/g, (_, letter) => letter.toUpperCase())] = true;
    else return undefined;
  }
  return parsed;
}

function orderPlan(input: string): Order | undefined {
  const parsed = parseArguments(input, [
    'discuss',
    'research',
    'skip-research',
    'skip-verify',
    'gaps',
    'checklist',
    'sub-issues',
    'abandon',
  ]);
  if (parsed?.flags.abandon) return cancelJob.order({ abandon: true });
  return parsed && planJob.order({ quick: false, flags: parsed.flags, text: parsed.text });
}

function orderImplement(input: string): Order | undefined {
  const parsed = parseArguments(input, ['force'], 'allow');
  return (
    parsed &&
    implementJob.order({ allow: parsed.values, guidance: parsed.text, force: parsed.flags.force })
  );
}

function orderQuick(input: string): Order | undefined {
  if (input === 'list') return quickListJob.order({});
  if (input === 'status') return statusJob.order({});
  if (/^resume(\s+--|$)/.test(input)) return orderImplement(input.slice('resume'.length));
  const parsed = parseArguments(input, ['discuss', 'research', 'validate', 'full'], 'recipe');
  return (
    parsed &&
    planJob.order({ quick: true, flags: parsed.flags, text: parsed.text, recipe: parsed.values[0] })
  );
}

export const COMMANDS: readonly CommentCommand[] = [
  {
    verb: 'plan',
    usage:
      '[--discuss] [--research] [--skip-research] [--skip-verify] [--gaps] [--checklist] [--sub-issues] [--abandon] [FEEDBACK]',
    summary: 'Plan the issue, or revise its plan',
    on: 'issue',
    order: orderPlan,
  },
  {
    verb: 'implement',
    usage: '[--allow TASK] [--force] [ANSWER]',
    summary: 'Approve the plan and carry it out, or resume it',
    on: 'issue',
    order: orderImplement,
  },
  {
    verb: 'quick',
    usage: '[--discuss] [--research] [--validate] [--full] [--recipe NAME] [TEXT]',
    summary: 'Plan and carry out a small change; also `list`, `status` and `resume`',
    on: 'issue',
    order: orderQuick,
  },
  {
    verb: 'status',
    summary: 'Show what is planned and running here',
    on: 'any',
    order: () => statusJob.order({}),
  },
  {
    verb: 'cancel',
    summary: 'Stop what is running here',
    on: 'any',
    order: () => cancelJob.order({ abandon: false }),
  },
];
