import { readFile } from 'node:fs/promises';
import { stringify } from 'yaml';
import { decodeText } from '../core/text.ts';
import type { Repository } from '../git/repository.ts';
import { tryResolveCommit } from '../git/revisions.ts';
import { commandsOf, detectStacks } from '../workspace/project.ts';

/** The starter configuration, with the commands that the committed files call for. */
export async function renderConfig(repo: Repository): Promise<string> {
  const template = decodeText(await readFile(new URL('starter-config.yml', import.meta.url)));
  const head = await tryResolveCommit(repo, 'HEAD');
  const { setup, test, checks } = commandsOf(head ? await detectStacks(repo, head) : []);
  const found = { setup, checks: checks.length > 0 ? checks : undefined, test };
  if (Object.values(found).every((command) => command === undefined)) return template;
  return template.replace(/^# workspace:\n(?:# {3}.*\n)+/m, () =>
    stringify({ workspace: found }, { lineWidth: 0 }),
  );
}
