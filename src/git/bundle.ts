import { GraftError } from '../core/errors.ts';
import { oneLine, truncate } from '../core/text.ts';
import type { Repository } from './repository.ts';

const BUNDLED_REF = 'refs/graft/bundled';
const SIGNATURE = /^# v[23] git bundle$/;
const MAX_PREREQUISITES = 1000;

export interface Bundle {
  /** The commits that must be present before it can be unpacked. */
  prerequisites: string[];
  pack: Buffer;
}

/** Writes the history of `commit` that `known` lacks. Git refuses when there is none. */
export async function writeBundle(
  repo: Repository,
  path: string,
  { commit, known }: { commit: string; known: string },
): Promise<void> {
  await repo.run(['update-ref', BUNDLED_REF, commit]);
  await repo.run(['bundle', 'create', '--quiet', path, BUNDLED_REF, '--not', known]);
}

export function parseBundle(bytes: Buffer): Bundle {
  const end = bytes.indexOf('\n\n');
  const [signature = '', ...lines] = bytes.toString('latin1', 0, Math.max(0, end)).split('\n');
  if (!SIGNATURE.test(signature)) throw badBundle('it does not start as a bundle does');
  const prerequisites = lines.flatMap((line) => /^-([0-9a-f]{40,64})\b/.exec(line)?.[1] ?? []);
  if (prerequisites.length > MAX_PREREQUISITES) throw badBundle('it builds on too many commits');
  return { prerequisites, pack: bytes.subarray(end + 2) };
}

/**
 * Adds a bundle's objects and none of its refs. Unlike `git bundle unbundle` this checks each one,
 * so a malformed tree, a `.git` entry or a link to an absent object is refused.
 */
export async function unpackBundle(repo: Repository, { pack }: Bundle): Promise<void> {
  const { exitCode, stderr } = await repo.run(['index-pack', '--stdin', '--fix-thin', '--strict'], {
    input: pack,
    allowFailure: true,
  });
  if (exitCode !== 0) throw badBundle(truncate(oneLine(stderr), 300));
}

function badBundle(reason: string): GraftError {
  return new GraftError(
    'bad-bundle',
    `The bundle of new commits is not sound (${reason}).`,
    'Nothing was pushed. Ask again.',
  );
}
