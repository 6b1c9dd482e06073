import { chunk, uniqueBy } from '../../core/collections.ts';
import { hasCode } from '../../core/errors.ts';
import { isProse, isTest } from '../../core/file-kinds.ts';
import { findSecrets, type Secret } from '../../core/secrets.ts';
import { shortSha } from '../../core/text.ts';
import type { Commit } from '../../git/commits.ts';
import { readDiff } from '../../git/diff.ts';
import { parseHunks, removedLines } from '../../git/hunks.ts';
import type { Repository } from '../../git/repository.ts';
import { type AddedLine, matchAddedLines, type Patch } from './added-lines.ts';
import type { Rule, RuleFinding, RuleInput } from './rule.ts';

const LINES_A_SCAN = 20_000;
/** Kinds that tests and guides spell out for local services and throw-away certificates. */
const OFTEN_A_SAMPLE = /^(privatekey|basicauth|database-connection-string) /;
const LOCAL_HOST = /@(localhost|127\.0\.0\.1|\[::1\]|[\w-]+(\.(test|local|invalid))?)([:/]|$)/;
const MAX_HISTORY_BYTES = 24 * 2 ** 20;

type Found = Secret & { at: AddedLine };

export const secrets: Rule = {
  name: 'secret',
  gate: 'security',
  // Generated and ignored files too: a bundle leaks a key as well as its source does.
  async check(change) {
    const found = await scan(change.files);
    const removed = textOf(change.files.flatMap(removedLines));
    const present = new Set(found.map(({ value }) => value));
    return [
      ...found.map((secret) => describe(secret, removed.includes(secret.value))),
      ...(await inEarlierCommits(change, (value) => present.has(value) || removed.includes(value))),
    ];
  },
};

async function scan(files: readonly Patch[]): Promise<Found[]> {
  const found: Found[] = [];
  for (const lines of chunk(
    matchAddedLines(files, () => true),
    LINES_A_SCAN,
  )) {
    for (const secret of await findSecrets(textOf(lines))) {
      found.push({ ...secret, at: lines[secret.line - 1] as AddedLine });
    }
  }
  return found.filter(({ value }) => !LOCAL_HOST.test(value));
}

/** A secret that a later commit deletes is not in the diff, and is as public as one that stays. */
async function inEarlierCommits(
  { repo, ownCommits }: RuleInput,
  isKnown: (value: string) => boolean,
): Promise<RuleFinding[]> {
  if (ownCommits.length < 2) return [];
  try {
    const findings: RuleFinding[] = [];
    for (const { sha, parents } of await suspectCommits(repo, ownCommits.toReversed(), isKnown)) {
      const found = await scan(await readDiff(repo, parents[0] ?? sha, sha));
      const leaks = found.filter((secret) => !isKnown(secret.value) && !isSample(secret));
      findings.push(...leaks.map((secret) => describeDeleted(secret, sha)));
    }
    return uniqueBy(findings, ({ subject }) => subject);
  } catch (error) {
    if (!hasCode(error, 'git-output-too-large', 'git-failed')) throw error;
    return [HISTORY_UNREAD];
  }
}

/** One pass over every patch, so that only a commit with a hit costs a diff of its own. */
async function suspectCommits(
  repo: Repository,
  commits: readonly Commit[],
  isKnown: (value: string) => boolean,
): Promise<Commit[]> {
  const output = await repo.text(
    [
      'diff-tree',
      '--stdin',
      '-r',
      '--patch',
      '--unified=0',
      '--find-renames',
      '--no-ext-diff',
      '--no-textconv',
    ],
    { input: commits.map(({ sha }) => `${sha}\n`).join(''), maxBytes: MAX_HISTORY_BYTES },
  );
  // Each commit's patch follows a line with its SHA, and stands in here for one file of that name.
  const patches = output.split(/(?<=\n)(?=[0-9a-f]{40,64}\n)/).map((patch) => ({
    path: patch.slice(0, patch.indexOf('\n')),
    hunks: parseHunks(patch),
  }));
  const hits = (await scan(patches)).filter(({ value }) => !isKnown(value));
  return commits.filter(({ sha }) => hits.some(({ at }) => at.path === sha));
}

const HISTORY_UNREAD: RuleFinding = {
  severity: 'consider',
  subject: 'history',
  message:
    'Only the final diff was scanned for secrets: the commits behind it are too large, or partly missing from this clone.',
  fix: 'Squash the commits when merging.',
};

function textOf(lines: ReadonlyArray<{ text: string }>): string {
  return lines.map(({ text }) => text).join('\n');
}

function isSample({ kind, at: { path } }: Found): boolean {
  return OFTEN_A_SAMPLE.test(kind) && (isTest(path) || isProse(path));
}

function describeDeleted({ kind, value, at }: Found, sha: string): RuleFinding {
  return {
    severity: 'should',
    subject: value,
    message: `Commit ${shortSha(sha)} adds what looks like a secret (${kind}) to \`${at.path}\`. A later commit deletes it, but anyone who can read the branch can still use it.`,
    fix: 'Revoke it. Then squash or rewrite the commits, so that it stays out of the base.',
  };
}

function describe(secret: Found, moved: boolean): RuleFinding {
  const { kind, value, at } = secret;
  return {
    severity: moved || isSample(secret) ? 'should' : 'must',
    path: at.path,
    line: at.line,
    subject: value,
    message: moved
      ? `A secret (${kind}) that was already committed is on this line. Anyone who can read the repository can use it.`
      : `This line adds what looks like a secret (${kind}). Anyone who can read the branch can use it.`,
    fix: 'Revoke it, since deleting the line leaves it in the history. Then read it from the environment or a secret store.',
  };
}
