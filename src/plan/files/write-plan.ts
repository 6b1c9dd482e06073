import { posix } from 'node:path';
import { unique } from '../../core/collections.ts';
import { sections } from '../../core/markdown.ts';
import { oneLine } from '../../core/text.ts';
import { isCheckpoint, type MustHaves, type Plan, type PlanTask } from '../plan.ts';
import { type Fields, withFrontmatter } from './frontmatter.ts';
import { type Dialect, isQuickPath, summaryPathOf } from './layout.ts';
import { mergeIntoPlan, type TaskParts, unknownTaskParts } from './merge-plan.ts';
import { renderRequirement } from './requirements.ts';
import { escapeText } from './tags.ts';

export interface PlanFileOptions {
  path: string;
  dialect: Dialect;
  issue?: number;
  /** The plan whose gaps this one closes. */
  closesGapsOf?: { id: string; wave: number };
  /** The text that this replaces. Whatever Graft does not write itself is kept from it. */
  replacing?: string;
}

/** The `phase` and `plan` values of a plan's frontmatter. */
export function identityOf(path: string): { phase: string; plan: string } {
  const plan = /(\d+)-PLAN\.md$/.exec(path)?.[1] ?? '01';
  return { phase: isQuickPath(path) ? 'quick' : posix.basename(posix.dirname(path)), plan };
}

export function renderPlan(plan: Plan, options: PlanFileOptions): string {
  const { path, issue, closesGapsOf, replacing } = options;
  const placement = {
    ...identityOf(path),
    type: 'execute',
    wave: (closesGapsOf?.wave ?? 0) + 1,
    depends_on: closesGapsOf ? [closesGapsOf.id] : [],
    ...(closesGapsOf && { gap_closure: true }),
    ...(issue !== undefined && { source_issue: `github:#${issue}` }),
  };
  const content = {
    title: oneLine(plan.title),
    files_modified: unique(plan.tasks.flatMap((task) => task.files)),
    autonomous: !plan.tasks.some(isCheckpoint),
    requirements: plan.requirements.map(({ id }) => id),
    must_haves: mustHaveFields(plan.mustHaves),
    graft_key: plan.key,
  };
  const extras = unknownTaskParts(path, replacing ?? '');
  const blocks = {
    objective: escapeText(plan.goal),
    tasks: `\n${plan.tasks.map((task) => renderTask(task, options.dialect, extras.get(task.id))).join('\n\n')}\n`,
    success_criteria: escapeText(plan.requirements.map(renderRequirement).join('\n')),
  };
  if (replacing !== undefined) return mergeIntoPlan(replacing, { placement, content }, blocks);
  const body = {
    objective: blocks.objective,
    context: '@.planning/STATE.md',
    tasks: blocks.tasks,
    verification: escapeText(
      plan.mustHaves.truths.map((truth) => `- ${oneLine(truth)}`).join('\n'),
    ),
    success_criteria: blocks.success_criteria,
    output: `After completion, create \`${summaryPathOf(path)}\``,
  };
  const elements = Object.entries(body).map(([tag, text]) => `<${tag}>\n${text}\n</${tag}>`);
  return withFrontmatter({ ...placement, ...content }, sections(...elements));
}

function mustHaveFields({ truths, artifacts, keyLinks }: MustHaves): Fields {
  return {
    truths: truths.map(oneLine),
    artifacts: artifacts.map(({ path, provides, contains, exports, minLines, maxLines }) => ({
      path,
      provides,
      contains: contains?.length === 1 ? contains[0] : contains,
      exports,
      min_lines: minLines,
      max_lines: maxLines,
    })),
    key_links: keyLinks,
  };
}

function renderTask(task: PlanTask, dialect: Dialect, extras?: TaskParts): string {
  const paths = (list: readonly string[]): string =>
    list.map((path) => (/[\s,]/.test(path) ? `\`${path}\`` : path)).join(', ');
  const children = {
    name: oneLine(task.name),
    files: paths(task.files),
    ...(task.readFirst.length > 0 && dialect === 'gsd' && { read_first: paths(task.readFirst) }),
    requirements: task.requirements.join(', '),
    depends_on: task.dependsOn.join(', '),
    action: task.action,
    ...(isCheckpoint(task) && checkpointChildren(task)),
  };
  const command = task.validation && `\n    ${element('automated', task.validation, '    ')}\n  `;
  return [
    `<task type="${task.type}" id="${task.id}"${task.testFirst ? ' tdd="true"' : ''}${extras?.attributes ?? ''}>`,
    ...Object.entries(children).map(([tag, text]) => `  ${element(tag, text)}`),
    `  <verify>${command}</verify>`,
    `  ${element('done', task.done)}`,
    ...(extras?.children ?? []),
    '</task>',
  ].join('\n');
}

/** The parts that GSD asks of each kind of checkpoint. */
function checkpointChildren({ type, action }: PlanTask): Record<string, string> {
  const parts: Record<string, string[]> = {
    'checkpoint:decision': ['decision', 'options'],
    'checkpoint:human-action': ['instructions', 'verification'],
  };
  const tags = parts[type] ?? ['what-built', 'how-to-verify'];
  return {
    ...Object.fromEntries(tags.map((tag) => [tag, action])),
    'resume-signal': 'Say "approved", or say what must change.',
  };
}

function element(tag: string, text: string, indent = '  '): string {
  const content = escapeText(text);
  return content.includes('\n')
    ? `<${tag}>\n${content}\n${indent}</${tag}>`
    : `<${tag}>${content}</${tag}>`;
}
