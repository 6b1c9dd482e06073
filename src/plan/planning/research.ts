import type { Agent } from '../../agent/types.ts';
import { sections } from '../../core/markdown.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { PLANNING } from '../files/layout.ts';
import { readProject } from '../files/project.ts';
import { type ProjectFiles, textOf } from '../files/project-files.ts';
import { part } from '../prompting.ts';
import type { Planner } from './make-plan.ts';
import { researcher } from './roles.ts';

const MAX_RESEARCH_CHARACTERS = 6000;
const MAX_MEMORY_CHARACTERS = 4000;
const RECENT_PLANS = 8;

/** What the work should use, as Markdown. A file that is not there is left out. */
export async function research(
  { agent, repo, revision, planning }: Planner,
  files: ProjectFiles,
  request: string,
  shared: string,
): Promise<string> {
  const input = sections(request, await recall(planning ?? files, agent));
  const report = await agent.run({ role: researcher, shared, input, files: { repo, revision } });
  const lines: string[] = [];
  for (const { path, why } of report.files) {
    if (await files.kindOf(path)) lines.push(`\`${path}\`: ${why}`);
  }
  return truncate(
    [...lines, ...report.notes].map((line) => `- ${oneLine(line)}`).join('\n'),
    MAX_RESEARCH_CHARACTERS,
  );
}

/** Earlier decisions and retrospectives. */
async function recall(files: ProjectFiles, agent: Agent): Promise<string> {
  const visible: ProjectFiles = {
    kindOf: (path) => files.kindOf(path),
    list: (folder) => files.list(folder),
    bytes: async (path) => (agent.hides(path) ? undefined : files.bytes(path)),
  };
  const { state, phases } = await readProject(visible);
  const summaries = phases
    .flatMap(({ plans }) => plans.flatMap(({ summary }) => summary ?? []))
    .slice(-RECENT_PLANS)
    .reverse();
  const brief = (items: readonly string[]): string =>
    truncate(items.map((item) => `- ${item}`).join('\n'), MAX_MEMORY_CHARACTERS);
  const retrospective = (await textOf(visible, `${PLANNING}/RETROSPECTIVE.md`)) ?? '';
  return sections(
    part(
      'Earlier decisions',
      brief([...summaries.flatMap(({ decisions }) => decisions), ...state.decisions]),
    ),
    part('Lessons from earlier work', brief(summaries.flatMap(({ lessons }) => lessons))),
    part('Retrospective', truncate(retrospective, MAX_MEMORY_CHARACTERS)),
  );
}
