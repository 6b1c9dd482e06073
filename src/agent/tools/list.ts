import { z } from 'zod';
import { groupBy } from '../../core/collections.ts';
import { count } from '../../core/text.ts';
import { listFiles } from '../../git/objects.ts';
import { currentTree } from './files.ts';
import { confine } from './paths.ts';
import { defineTool, linesThatFit } from './tool.ts';

const MOST_IN_FULL = 150;

export const list = defineTool(
  'List the files in a folder.',
  z.object({ path: z.string().optional() }),
  async ({ path: given = '' }, { files, hides }) => {
    const folder = confine(given, hides);
    const { repo, revision } = await currentTree(files);
    const entries = await listFiles(repo, revision, folder ? [folder] : []);
    const paths = entries.map(({ path }) => path).filter((path) => !hides(path));
    if (paths.length === 0) return 'No files.';
    const lines = paths.length > MOST_IN_FULL ? foldSubfolders(paths, folder) : paths;
    const shown = linesThatFit(lines);
    if (shown.length < lines.length) shown.push(`[Cut: ${lines.length - shown.length} more.]`);
    return shown.join('\n');
  },
);

function foldSubfolders(paths: readonly string[], folder: string): string[] {
  const groups = groupBy(paths, (path) => {
    const slash = path.indexOf('/', folder.length + 1);
    return slash === -1 ? path : path.slice(0, slash + 1);
  });
  return [...groups].map(([name, { length }]) =>
    name.endsWith('/') ? `${name} (${count(length, 'file')})` : name,
  );
}
