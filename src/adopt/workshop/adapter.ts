import { z } from 'zod';
import type { Agent, Role } from '../../agent/types.ts';
import { untrusted } from '../../agent/untrusted.ts';
import { readRuleFiles, renderRuleFiles } from '../../config/rule-files.ts';
import { unique } from '../../core/collections.ts';
import { locationOf } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import { mergeBase } from '../../git/revisions.ts';
import { projectCommands } from '../../workspace/project.ts';
import type { Workspaces } from '../../workspace/types.ts';
import { scratchCommit } from '../apply.ts';
import type { Adaptation, Chore, Draft } from '../types.ts';
import { notAdapted, type Project } from './guard.ts';

const reportSchema = z.object({
  changes: z.array(z.object({ id: z.string(), explanation: z.string().max(600) })),
  lessons: z.array(z.string().max(300)).max(5),
});

const adapter: Role<z.infer<typeof reportSchema>> = {
  name: 'adapter',
  weight: 'heavy',
  prompt: new URL('../prompts/adapter.md', import.meta.url),
  keyRules: [
    "Keep both the base's work and the contributor's intent.",
    'Change nothing that no chore calls for, and never weaken, skip or delete a test.',
    'Never write a conflict marker.',
  ],
  tools: ['read', 'search', 'list', 'history', 'edit', 'run'],
  report: reportSchema,
};

const MAX_CHORES = 30;
const PATCH_CHARACTERS = 12_000;

/** Has the model do a draft's chores in a workspace. The result has yet to pass the guards. */
export async function adaptWithModel(
  project: Project,
  { agent, workspaces }: { agent: Agent; workspaces: Workspaces },
  draft: Draft,
): Promise<Adaptation> {
  const { repo, base, config } = project;
  const chores = draft.chores
    .filter(({ path }) => !path || !agent.hides(path))
    .slice(0, MAX_CHORES);
  if (chores.length === 0) return notAdapted(draft, 'These files are kept from the model.');
  const paths = unique(chores.flatMap(({ path }) => path ?? []));
  const { test } = await projectCommands(repo, base, config);
  const input = sections(
    untrusted('the description', draft.contribution.description),
    ...chores.map(describeChore),
    paths.length > 0 &&
      untrusted("the contributor's patch to these files", await patchOf(project, draft, paths)),
    test && `The tests run with: ${test}`,
  );
  const shared = renderRuleFiles(await readRuleFiles(repo, base, paths, config));
  return workspaces.use(
    repo,
    await scratchCommit(repo, draft.tree, [draft.onto]),
    async (workspace) => {
      await workspace.setUp();
      const report = await agent.run({ role: adapter, shared, input, files: { workspace } });
      return { ...report, tree: await workspace.snapshot() };
    },
  );
}

function describeChore(chore: Chore): string {
  const { id, rule, message, fix, excerpt } = chore;
  return `Chore ${id}\n${untrusted(rule, sections(locationOf(chore), message, excerpt ?? fix))}`;
}

async function patchOf(
  { repo }: Project,
  { onto, contribution }: Draft,
  paths: string[],
): Promise<string> {
  const range = [await mergeBase(repo, onto, contribution.head), contribution.head];
  const flags = ['-r', '--patch', '--no-ext-diff', '--no-textconv'];
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  return truncate(
    await repo.text(['diff-tree', ...flags, ...range, '--', ...pathspecs]),
    PATCH_CHARACTERS,
  );
}
