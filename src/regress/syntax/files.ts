import { decodeText } from '../../core/text.ts';
import { readBlobs } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { grammarOf } from './grammars.ts';
import type { Outline } from './outline.ts';

/** A file to outline: `blob` is an object id or `REVISION:PATH`, and absent if there is no file. */
export interface Source {
  path: string;
  blob: string | undefined;
}

/** Anything longer was generated. */
const MAX_SOURCE_BYTES = 512 * 1024;
const EMPTY: Outline = { declarations: [], identifiers: [] };

/** One outline a source, or undefined where it cannot be read. Loads tree-sitter on first use. */
export async function readOutlines(
  repo: Repository,
  sources: readonly Source[],
  sought?: ReadonlySet<string>,
): Promise<Array<Outline | undefined>> {
  if (sources.length === 0) return [];
  const [{ outlineOf }, blobs] = await Promise.all([
    import('./outline.ts'),
    readBlobs(
      repo,
      sources.map(({ blob = '-' }) => blob),
    ),
  ]);
  return Promise.all(
    sources.map(({ path, blob }, index) => {
      if (blob === undefined) return EMPTY;
      const [grammar, content] = [grammarOf(path), blobs[index]];
      const readable = grammar && content && content.length <= MAX_SOURCE_BYTES;
      return readable ? outlineOf(grammar, decodeText(content), sought) : undefined;
    }),
  );
}

/** How to tell whether a text is well formed as a file of this name, if Graft can. */
export function syntaxCheckOf(path: string): ((source: string) => Promise<boolean>) | undefined {
  const grammar = grammarOf(path);
  if (!grammar) return path.endsWith('.json') ? isJson : undefined;
  return async (source) =>
    source.length <= MAX_SOURCE_BYTES && (await import('./outline.ts')).parses(grammar, source);
}

async function isJson(source: string): Promise<boolean> {
  try {
    JSON.parse(source);
    return true;
  } catch {
    return false;
  }
}
