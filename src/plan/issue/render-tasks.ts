import {
  bullets,
  code,
  fence,
  paragraphs,
  plain,
  prose,
  sections,
  table,
} from '../../core/markdown.ts';
import { oneLine, truncate } from '../../core/text.ts';
import type { Check } from '../checking/must-haves.ts';
import type { Stop } from '../implementing/types.ts';
import { isCheckpoint, type PlanTask, taskNumber } from '../plan.ts';

export function renderTaskDetail({
  action,
  files,
  validation,
  done,
  requirements,
  dependsOn,
}: PlanTask): string {
  const facts = [
    files.length > 0 && `Files: ${files.map(code).join(', ')}`,
    done && `Done when: ${prose(done)}`,
    requirements.length > 0 && `Serves: ${plain(requirements.join(', '))}`,
    dependsOn.length > 0 && `After: ${plain(dependsOn.join(', '))}`,
  ];
  return sections(
    paragraphs(action),
    bullets(facts.filter((fact): fact is string => Boolean(fact))),
    validation && fence(validation, 'sh'),
  );
}

export function renderGraph(waves: ReadonlyArray<readonly PlanTask[]>): string {
  const node = (id: string): string => `t${taskNumber(id)}`;
  // Mermaid gives meaning to most punctuation, so a label keeps none.
  const label = ({ id, name }: PlanTask): string =>
    `"${id} ${truncate(oneLine(name.replace(/[^\p{L}\p{N}]+/gu, ' ')), 32)}"`;
  const tasks = waves.flat();
  const lines = [
    'flowchart LR',
    ...waves.flatMap((wave, index) => [
      `  subgraph w${index + 1} [Wave ${index + 1}]`,
      ...wave.map(
        (task) =>
          `    ${node(task.id)}${isCheckpoint(task) ? `{{${label(task)}}}` : `[${label(task)}]`}`,
      ),
      '  end',
    ]),
    ...tasks.flatMap(({ id, dependsOn }) =>
      dependsOn
        .filter((other) => tasks.some((task) => task.id === other))
        .map((other) => `  ${node(other)} --> ${node(id)}`),
    ),
  ];
  return fence(lines.join('\n'), 'mermaid');
}

const STOP_TITLES: Record<Stop['reason'], string> = {
  checkpoint: 'is a checkpoint for a person',
  'needs-context': 'needs an answer',
  blocked: 'is blocked',
  departure: 'would depart from the plan',
  'repeated-failure': 'failed twice',
};

export function renderStops(stops: readonly Stop[]): string {
  return sections(
    ...stops.map(({ task, reason, message, output }) => {
      const allow = code(`/graft implement --allow ${task}`);
      const hints: Partial<Record<Stop['reason'], string>> = {
        checkpoint: `Once it is settled, write ${allow}, followed by any decision.`,
        departure: `To permit that, write ${allow}. To change the plan, write ${code('/graft plan FEEDBACK')}.`,
      };
      const hint =
        hints[reason] ??
        `Answer with ${code('/graft implement ANSWER')}, or commit the work to the branch and cite ${plain(task)}.`;
      return sections(
        `**${plain(task)} ${STOP_TITLES[reason]}.**`,
        paragraphs(message),
        output && fence(output),
        hint,
      );
    }),
  );
}

const RESULTS: Record<Check['result'], string> = {
  pass: '✅ pass',
  fail: '❌ fail',
  unknown: '❔ unknown',
};

export function renderChecks(checks: readonly Check[]): string {
  const rows = checks.map(({ kind, subject, result, detail }) => [
    RESULTS[result],
    kind.replace('_', ' '),
    prose(subject),
    prose(detail),
  ]);
  return table(['Result', 'Kind', 'Must-have', 'Evidence'], rows);
}

export function titledList(title: string, items: readonly string[]): string | undefined {
  return items.length > 0 ? sections(`**${title}**`, bullets(items)) : undefined;
}
