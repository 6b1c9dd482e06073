import { z } from 'zod';
import type { Agent, Role } from '../../agent/types.ts';
import { untrusted } from '../../agent/untrusted.ts';
import { readRuleFiles, renderRuleFiles } from '../../config/rule-files.ts';
import { sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import type { Workspace } from '../../workspace/types.ts';
import type { Attempt, HealRequest } from './types.ts';
import type { Symptom } from './workbench.ts';

const reportSchema = z.object({
  outcome: z.enum(['fixed', 'cannot-fix']),
  cause: z.string().max(2000).describe('Why the command fails.'),
  fix: z.string().max(2000).describe('What you changed, or what a maintainer would have to do.'),
});
export type HealerReport = z.infer<typeof reportSchema>;

const healer: Role<HealerReport> = {
  name: 'healer',
  weight: 'standard',
  prompt: new URL('healer.md', import.meta.url),
  keyRules: [
    'Mend the cause. Never weaken a test, silence a checker or change what is checked.',
    'Make the smallest change that works.',
    'Where there is no honest fix, report cannot-fix.',
  ],
  tools: ['read', 'search', 'list', 'history', 'edit', 'run'],
  report: reportSchema,
  maxTurns: 40,
};

/** One attempt, in a fresh context that knows of the earlier ones only by a short note. */
export async function askHealer(
  agent: Agent,
  request: HealRequest,
  {
    workspace,
    symptom,
    attempts,
  }: { workspace: Workspace; symptom: Symptom; attempts: readonly Attempt[] },
): Promise<HealerReport> {
  const { repo, base, config, recipe } = request;
  const { maxLines, maxFiles, updateSnapshots } = config.heal;
  const paths = symptom.diagnosis.locations.map(({ path }) => path);
  const rules = (await readRuleFiles(repo, base, paths, config)).filter(
    ({ path }) => !agent.hides(path),
  );
  const steps = symptom.stage === 'set-up' ? [symptom.result] : [...recipe.prepare, recipe.step];
  const note = attempts.map(
    ({ by, result, detail }) => `- ${truncate(by, 100)} (${result}): ${detail}`,
  );
  const input = sections(
    untrusted('failing command', steps.map(asScript).join('\n')),
    untrusted('excerpt of its output', symptom.diagnosis.excerpt),
    note.length > 0 && 'These were tried already. Only those marked `helped` are still in place.',
    note.length > 0 && untrusted('earlier attempts', note.join('\n')),
    `Limits: ${maxLines} changed lines in ${maxFiles} files.`,
    updateSnapshots
      ? 'You may update a snapshot where the new output is plainly what was intended.'
      : 'Snapshots may not be changed.',
    config.protectedPaths.length > 0 && `Protected paths: ${config.protectedPaths.join(', ')}`,
  );
  return agent.run({
    role: healer,
    shared: renderRuleFiles(rules) || undefined,
    input,
    files: { workspace },
  });
}

function asScript({ command, cwd, env = {} }: HealRequest['recipe']['step']): string {
  const exports = Object.entries(env).map(
    ([name, value]) => `export ${name}=${JSON.stringify(value)}`,
  );
  return [...exports, cwd ? `(cd ${cwd} && ${command})` : command].join('\n');
}
