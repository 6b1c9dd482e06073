import { groupBy } from '../../../core/collections.ts';
import { isLockFile, isTest, isVendored } from '../../../core/file-kinds.ts';
import { locationOf } from '../../../core/finding.ts';
import { globMatcher } from '../../../core/globs.ts';
import { count, listSome, shortSha } from '../../../core/text.ts';
import { parseRawChanges } from '../../../git/diff.ts';
import { DEEPEN, isShallow } from '../../../git/revisions.ts';
import { isOwn } from '../../file-kinds.ts';
import { unread } from '../../references/check.ts';
import { type Snapshot, streamTexts } from '../../snapshot.ts';
import { malformed, readStructured } from '../../structured.ts';
import {
  type Audit,
  type AuditOutcome,
  daysBetween,
  type Observation,
  observe,
} from '../../types.ts';
import { type Flag, flagsIn } from './definitions.ts';
import { findReferences, type Place } from './references.ts';

type Definition = Flag & Place;

interface Rollout {
  commit: string;
  date: string;
}

const FLAG_FILE =
  /(^|\/)(\.?((feature|release)[._-]?)?(flags|toggles)|[^/]*(flagd|feature[._-]?(flag|toggle)s?|\.flags))([._-][\w.-]+|\/[^/]+)?\.(jsonc?|ya?ml)$/i;
/** Often something else, so that one is no finding when it is malformed. */
const PERHAPS_A_FLAG_FILE = /(^|\/)(features(\.\w+)?|[\w.-]+[_-]flags)\.(jsonc?|ya?ml)$/i;
const FLAGD_SCHEMA = /\$schema\W{1,20}https:\/\/flagd\.dev\/schema\//;
const MOST_VERSIONS = 500;

export const audit: Audit = async ({ snapshot, config, now }) => {
  const { files, staleDays } = config.audit.flags;
  const { definitions, paths, findings, unchecked } = await readFlagFiles(snapshot, files);
  const byName = groupBy(definitions, ({ name }) => name);
  if (byName.size === 0) return { findings, unchecked };

  const others = snapshot.paths.filter(
    (path) => !paths.has(path) && !isLockFile(path) && !isVendored(path),
  );
  const references = await findReferences(snapshot, others, [...byName.keys()]);
  const rollouts = new Map<string, Map<string, Rollout>>();
  for (const [path, own] of groupBy(
    definitions.filter(({ rolledOut }) => rolledOut),
    ({ path }) => path,
  )) {
    rollouts.set(path, await findRollouts(snapshot, path, own));
  }
  if (rollouts.size > 0 && (await isShallow(snapshot.repo))) {
    unchecked.push({ path: '.', reason: `A shallow clone hides how old a flag is. ${DEEPEN}` });
  }
  for (const [name, places] of byName) {
    const [first] = places as [Definition];
    const named = references.get(name) ?? [];
    const used = named.map(({ path, line }) => ({ path, line }));
    // A flag that several files define is rolled out once the last of them has it on.
    const dates = places.flatMap(({ path }) => rollouts.get(path)?.get(name) ?? []);
    const [latest] = dates.sort((a, b) => Date.parse(b.date) - Date.parse(a.date));
    const days = latest && dates.length === places.length ? daysBetween(latest.date, now) : 0;
    if (named.every(({ inWords }) => inWords)) findings.push(unusedFlag(first, used));
    else if (latest && days >= staleDays) findings.push(staleFlag(first, used, latest, days));
  }
  return { findings, unchecked };
};

async function readFlagFiles(
  snapshot: Snapshot,
  globs: readonly string[],
): Promise<AuditOutcome & { definitions: Definition[]; paths: Set<string> }> {
  const isConfigured = globMatcher(globs);
  const isInUse = (path: string): boolean =>
    isOwn(path) && !isTest(path) && !/^\.github\/workflows\/|schema/.test(path);
  const declared = await filesWithFlagdSchema(snapshot, snapshot.paths.filter(isInUse));
  const isCertain = (path: string): boolean =>
    isConfigured(path) || declared.has(path) || (FLAG_FILE.test(path) && isInUse(path));
  const paths = snapshot.paths.filter(
    (path) => isCertain(path) || (PERHAPS_A_FLAG_FILE.test(path) && isInUse(path)),
  );
  const texts = await snapshot.read(paths);
  const outcome: AuditOutcome = { findings: [], unchecked: unread(paths.filter(isCertain), texts) };
  const definitions = [...texts].flatMap(([path, text]) => {
    const { data, problem, lineOf } = readStructured(path, text);
    const flags = flagsIn(data);
    if (problem && isCertain(path)) outcome.findings.push(malformed(path, problem));
    if (flags.length === 0 && (problem ? isCertain(path) : isConfigured(path))) {
      outcome.unchecked.push({ path, reason: 'No flag could be read from it.' });
    }
    return flags.map((flag) => ({ ...flag, path, line: lineOf(flag.keys) }));
  });
  return {
    ...outcome,
    definitions,
    paths: new Set([...paths.filter(isCertain), ...definitions.map(({ path }) => path)]),
  };
}

/** flagd takes a file of any name. */
async function filesWithFlagdSchema(
  snapshot: Snapshot,
  paths: readonly string[],
): Promise<Set<string>> {
  const found = new Set<string>();
  const structured = paths.filter((path) => /\.(jsonc?|ya?ml)$/i.test(path) && !isLockFile(path));
  for await (const [path, text] of snapshot.texts(structured, { maxFileBytes: 2 ** 18 })) {
    if (FLAGD_SCHEMA.test(text.slice(0, 500))) found.add(path);
  }
  return found;
}

/** For each flag, the commit since which every version of the file has had it fully on. */
async function findRollouts(
  { repo, head }: Snapshot,
  path: string,
  flags: readonly Flag[],
): Promise<Map<string, Rollout>> {
  const log = await repo.text([
    ...[
      'log',
      '--first-parent',
      '--diff-merges=first-parent',
      '--follow',
      '--raw',
      '-z',
      '--no-abbrev',
    ],
    ...['--format=%x01%H %cI', `--max-count=${MOST_VERSIONS}`, head, '--', `:(literal)${path}`],
  ]);
  const versions = log
    .split('\x01')
    .slice(1)
    .flatMap((entry) => {
      const [header = '', commit = '', date = ''] = /^(\w+) ([^\0]+)\0\n?/.exec(entry) ?? [];
      const [change] = parseRawChanges(entry.slice(header.length)).changes;
      return change?.newOid ? [{ commit, date, oid: change.newOid, name: change.path }] : [];
    });
  const rollouts = new Map<string, Rollout>();
  let stillOn = flags.map(({ name }) => name);
  for await (const [version, text] of streamTexts(repo, versions)) {
    const { data } = readStructured(version.name, text);
    if (data === undefined) continue;
    const then = groupBy(flagsIn(data), ({ name }) => name);
    stillOn = stillOn.filter((name) => then.get(name)?.every(({ rolledOut }) => rolledOut));
    if (stillOn.length === 0) break;
    for (const name of stillOn) rollouts.set(name, version);
  }
  return rollouts;
}

function unusedFlag({ name, path, line }: Definition, references: Place[]): Observation {
  return observe(name, {
    rule: 'unused-flag',
    severity: 'should',
    message: `No code uses the flag \`${name}\`.`,
    path,
    line,
    fix: 'Remove its definition, unless another repository reads it.',
    references,
    remedy: { kind: 'model' },
  });
}

function staleFlag(
  { name, path, line }: Definition,
  references: Place[],
  { commit }: Rollout,
  days: number,
): Observation {
  return observe(name, {
    rule: 'stale-flag',
    severity: 'should',
    message: `The flag \`${name}\` has been fully rolled out for ${count(days, 'day')}, since ${shortSha(commit)}, and has ${count(references.length, 'reference')}.`,
    path,
    line,
    fix: `Remove the flag and keep the code that runs when it is on: ${listSome(references.map(locationOf), 10)}.`,
    commit,
    references,
    remedy: { kind: 'model' },
  });
}
