import { isUtf8 } from 'node:buffer';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { REDACTED } from '../../core/redact.ts';
import { looksBinary } from '../../core/text.ts';
import { noSuchFile, readBytes } from './files.ts';
import { confine, locate } from './paths.ts';
import { defineTool, workspaceOf } from './tool.ts';

export const edit = defineTool(
  'Replace the one exact match of old with new. Without old, write new as the whole file. Or delete the file.',
  z.object({
    path: z.string(),
    old: z.string().optional(),
    new: z.string().optional(),
    delete: z.boolean().optional(),
  }),
  async (input, context) => {
    const path = confine(input.path, context.hides);
    const { location, size } = await locate(workspaceOf(context).folder, path);
    const exists = size !== undefined;
    if (!exists && (input.delete || input.old)) throw noSuchFile(path);
    if (input.delete) {
      await rm(location);
      return `Deleted ${path}.`;
    }
    if (input.new === undefined) throw new Error('Give `new`, or `delete`.');
    const before = exists ? editableText(path, await readBytes(context.files, path)) : '';
    if (exists && input.new.includes(REDACTED) && !before.includes(REDACTED)) {
      throw new Error(`${REDACTED} stands for text that you cannot see. Edit around it.`);
    }
    await mkdir(dirname(location), { recursive: true });
    await writeFile(location, change(before, input.old, input.new));
    return `${exists ? 'Changed' : 'Created'} ${path}.`;
  },
);

function editableText(path: string, bytes: Buffer): string {
  if (isUtf8(bytes) && !looksBinary(bytes)) return bytes.toString();
  throw new Error(`${path} is not UTF-8 text, so an edit would damage it.`);
}

/** The model reads every file with plain newlines and no BOM; the file keeps what it had. */
function change(before: string, old: string | undefined, replacement: string): string {
  const withCrlf = (text: string): string => text.replace(/\r?\n/g, '\r\n');
  const usesCrlf = /^[^\n]*\r\n/.test(before);
  const inserted = usesCrlf ? withCrlf(replacement) : replacement;
  if (!old) return before.startsWith('\uFEFF') ? inserted.replace(/^\uFEFF?/, '\uFEFF') : inserted;
  const target = before.includes(withCrlf(old)) ? withCrlf(old) : old;
  const start = before.indexOf(target);
  if (start === -1) throw new Error('`old` is not in the file. Read it again, and copy exactly.');
  if (before.includes(target, start + 1)) {
    throw new Error('`old` is in the file more than once. Include more of the lines around it.');
  }
  return before.slice(0, start) + inserted + before.slice(start + target.length);
}
