import { decodeText } from '../core/text.ts';
import type { Repository } from './repository.ts';

export const MODES = { file: '100644', symlink: '120000', submodule: '160000' } as const;

export interface TreeEntry {
  path: string;
  mode: string;
  oid: string;
}

/** Every file of a commit or tree, or only those at or below the given paths. */
export async function listFiles(
  repo: Repository,
  revision: string,
  paths: readonly string[] = [],
): Promise<TreeEntry[]> {
  const output = await repo.text(['ls-tree', '-r', '-z', '--full-tree', revision, '--', ...paths], {
    env: { GIT_LITERAL_PATHSPECS: '1' },
  });
  return output
    .split('\0')
    .filter(Boolean)
    .map((record) => {
      const tab = record.indexOf('\t');
      const [mode = '', , oid = ''] = record.slice(0, tab).split(' ');
      return { path: record.slice(tab + 1), mode, oid };
    });
}

/** Blobs by object id or `REVISION:PATH`, in one process. An absent one gives undefined. */
export async function readBlobs(
  repo: Repository,
  names: readonly string[],
): Promise<Array<Buffer | undefined>> {
  return (await catFile(repo, '--batch', names)).map((blob) => blob?.content);
}

export async function blobSizes(
  repo: Repository,
  names: readonly string[],
): Promise<Array<number | undefined>> {
  return (await catFile(repo, '--batch-check', names)).map((blob) => blob?.size);
}

/** The decoded text of those paths that are files at a revision. */
export async function readTexts(
  repo: Repository,
  revision: string,
  paths: readonly string[],
): Promise<Map<string, string>> {
  const blobs = await readBlobs(
    repo,
    paths.map((path) => `${revision}:${path}`),
  );
  const texts = new Map<string, string>();
  paths.forEach((path, index) => {
    const blob = blobs[index];
    if (blob) texts.set(path, decodeText(blob));
  });
  return texts;
}

export async function readText(
  repo: Repository,
  revision: string,
  path: string,
): Promise<string | undefined> {
  return (await readTexts(repo, revision, [path])).get(path);
}

async function catFile(
  repo: Repository,
  mode: '--batch' | '--batch-check',
  names: readonly string[],
): Promise<Array<{ size: number; content: Buffer } | undefined>> {
  if (names.length === 0) return [];
  // Git would die on these, and take the rest of the batch with it.
  const asked = names.map((name) => (/\0|^[^:]*:\.\.?(\/|$)/.test(name) ? '-' : name));
  const { stdout } = await repo.run(['cat-file', mode, '--buffer', '-z'], {
    input: `${asked.join('\0')}\0`,
  });
  let position = 0;
  return asked.map((name) => {
    // The answer for an absent object repeats its name, which may hold a newline.
    const missing = Buffer.from(`${name} missing\n`);
    if (missing.equals(stdout.subarray(position, position + missing.length))) {
      position += missing.length;
      return undefined;
    }
    const headerEnd = stdout.indexOf('\n', position);
    const [, type, sizeText] = stdout.toString('utf8', position, headerEnd).split(' ');
    const size = Number(sizeText);
    const start = headerEnd + 1;
    position = mode === '--batch' && sizeText !== undefined ? start + size + 1 : start;
    return type === 'blob' ? { size, content: stdout.subarray(start, position - 1) } : undefined;
  });
}
