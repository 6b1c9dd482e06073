import type { ListItem, Nodes } from 'mdast';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import { unique } from '../../core/collections.ts';
import { GraftError } from '../../core/errors.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { checkPlan } from '../checking/check-plan.ts';
import { looksLikePath, type ProjectFiles } from '../files/project-files.ts';
import { pathsIn } from '../files/read-tasks.ts';
import { noModel } from '../implementing/types.ts';
import { type Plan, type PlanTask, planWith, taskId, taskNumber, taskWith } from '../plan.ts';
import type { Planning, PlanRequest } from './make-plan.ts';

export interface Checklist {
  plan: Plan;
  /** The ids of the items whose box is ticked. */
  ticked: string[];
}

const FIELD = /^\s*(?:[-*+] +)?\**(files?|validation|verify|after|depends on)\**:\**(.*)$/i;

/** A plan from the boxes that a person wrote. An item that `previous` has keeps its id. */
export function readChecklist(
  key: string,
  title: string,
  written: string,
  previous?: Plan,
): Checklist {
  // Text that was pasted from a page or a chat has no-break spaces.
  const markdown = written.replaceAll('\u00A0', ' ');
  const tree = fromMarkdown(markdown, {
    extensions: [gfm()],
    mdastExtensions: [gfmFromMarkdown()],
  });
  const items = boxesIn(tree);
  if (items.length === 0) {
    throw new GraftError(
      'no-checklist',
      'Planning needs a model or a checklist, and the request has no checklist.',
      'Write the tasks as `- [ ] task` lines, or set ANTHROPIC_API_KEY.',
    );
  }
  const texts = items.map((item, index) => textOfItem(markdown, item, items[index + 1]));
  const ids = assignIds(key, texts.map(nameIn), previous?.tasks ?? []);
  return {
    plan: planWith({ key, title, tasks: texts.map((text, index) => readItem(text, index, ids)) }),
    ticked: ids.filter((_, index) => items[index]?.checked),
  };
}

/** A plan for a file, which has no boxes: the items that are ticked already are left out. */
export async function planOpenItems(
  { key, description, steps, previous, gaps }: PlanRequest,
  files: ProjectFiles,
): Promise<Planning> {
  if (previous || gaps) throw noModel('Revising a plan');
  const title = truncate(
    /^[#\s]*(.*)/
      .exec(description)?.[1]
      ?.replace(/^[-*] \[.\] /, '')
      .trim() ?? '',
    120,
  );
  const { plan: whole, ticked } = readChecklist(key, title, description);
  const open = whole.tasks.filter(({ id }) => !ticked.includes(id));
  const plan = {
    ...whole,
    tasks: open.map((task) => ({
      ...task,
      dependsOn: task.dependsOn.filter((id) => !ticked.includes(id)),
    })),
  };
  const findings = await checkPlan(plan, { files, maxFilesPerTask: steps.maxFilesPerTask });
  return { outcome: 'planned', plan, findings, research: '', revisions: 0, reviewed: false };
}

function boxesIn(node: Nodes): ListItem[] {
  if (!('children' in node) || node.type === 'blockquote') return [];
  const below = node.children.flatMap(boxesIn);
  return node.type === 'listItem' && typeof node.checked === 'boolean' ? [node, ...below] : below;
}

/** An item's own text, up to any box that is nested in it. */
function textOfItem(markdown: string, item: ListItem, next: ListItem | undefined): string {
  const end = Math.min(item.position?.end.offset ?? 0, next?.position?.start.offset ?? Infinity);
  return markdown
    .slice(item.position?.start.offset, end)
    .replace(/^[^[]*\[.\]\s*/, '')
    .replace(/\r/g, '')
    .trim();
}

function nameIn(text: string): string {
  return truncate(oneLine(text.split('\n')[0] ?? ''), 120);
}

function assignIds(key: string, names: readonly string[], earlier: readonly PlanTask[]): string[] {
  const unclaimed = [...earlier];
  let highest = Math.max(0, ...earlier.map(({ id }) => taskNumber(id)));
  return names.map((name) => {
    const index = unclaimed.findIndex((task) => task.name === name);
    return (index === -1 ? undefined : unclaimed.splice(index, 1)[0]?.id) ?? taskId(key, ++highest);
  });
}

function readItem(text: string, index: number, ids: readonly string[]): PlanTask {
  const lines = text.split('\n');
  const field = (name: RegExp): string | undefined =>
    lines
      .slice(1)
      .map((line) => FIELD.exec(line))
      .find((match) => name.test(match?.[1] ?? ''))?.[2]
      ?.trim();
  const action = lines.filter((line, at) => at === 0 || !FIELD.test(line)).join('\n');
  const mentioned = [...action.matchAll(/`([^`]+\/[^`]+)`/g)]
    .map(([, span = '']) => span)
    .filter(looksLikePath);
  const after = field(/after|depends/i);
  const positions =
    after === undefined ? [index].filter(Boolean) : (after.match(/\d+/g) ?? []).map(Number);
  const files = field(/file/i);
  const validation = field(/valid|verify/i) ?? '';
  return taskWith({
    id: ids[index] ?? '',
    name: nameIn(text),
    type: /^\W*checkpoint\W*:/i.test(text) ? 'checkpoint:human-action' : 'auto',
    files: unique(files === undefined ? mentioned : pathsIn(files)),
    action,
    validation: /`([^`]+)`/.exec(validation)?.[1] ?? validation,
    dependsOn: positions.map((position) => ids[position - 1] ?? `item ${position}`),
  });
}
