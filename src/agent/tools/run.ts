import { z } from 'zod';
import { REDACTED } from '../../core/redact.ts';
import { listFiles } from '../../git/objects.ts';
import type { Workspace } from '../../workspace/types.ts';
import type { Hides } from '../hidden.ts';
import { readSmallFiles } from './files.ts';
import { defineTool, workspaceOf } from './tool.ts';

const MOST_HIDDEN_FILES = 200;
const LARGEST_HIDDEN_FILE = 64 * 1024;
/** A shorter line is likely to turn up in other output by chance. */
const SHORTEST_HIDDEN_LINE = 12;

export const run = defineTool(
  'Run a shell command at the top of the repository.',
  z.object({ command: z.string() }),
  async ({ command }, context) => {
    const workspace = workspaceOf(context);
    const { exitCode, timedOut, output } = await workspace.run(command);
    let shown = output;
    for (const line of await hiddenLines(workspace, context.hides)) {
      shown = shown.replaceAll(line, REDACTED);
    }
    return `${timedOut ? 'Timed out' : `Exit status ${exitCode}`}\n${shown}`.trimEnd();
  },
);

/** Builds and tests need the hidden files, so they stay in place and are masked in the output. */
async function hiddenLines({ repo, commit }: Workspace, hides: Hides): Promise<Set<string>> {
  const paths = (await listFiles(repo, commit)).map(({ path }) => path).filter(hides);
  const texts = await readSmallFiles(
    { repo, revision: commit },
    paths.slice(0, MOST_HIDDEN_FILES),
    LARGEST_HIDDEN_FILE,
  );
  const lines = [...texts.values()].flatMap((text) => text.split('\n').map((line) => line.trim()));
  return new Set(lines.filter((line) => line.length >= SHORTEST_HIDDEN_LINE));
}
