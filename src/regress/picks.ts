import { groupBy } from '../core/collections.ts';
import { findingId } from '../core/finding.ts';
import { count } from '../core/text.ts';
import { type Block, blocksOf, counted, keysOf, textsOf } from './blocks.ts';
import type { Contribution } from './contribution.ts';
import { nameOf } from './finding.ts';
import { refOf } from './history.ts';
import { Bag, share, wordsOf } from './lines.ts';
import {
  describeMissing,
  lacks,
  missingBlocks,
  readVersions,
  readWork,
  type Version,
  type WorkedFile,
} from './missing-work.ts';
import { findPicks, type Pick } from './pick-sources.ts';
import type { RegressionFinding, Rule } from './types.ts';

/** A hunk that shares this much of its words with the source is an adaptation of it. */
const ADAPTED = 0.6;

/** Compares what each cherry-pick lands with its source: hunks dropped, added or doubled. */
export async function comparePicks(
  contribution: Contribution,
  upstream: string | undefined,
): Promise<RegressionFinding[]> {
  const findings: RegressionFinding[] = [];
  const byCommit = groupBy(await findPicks(contribution, upstream), ({ commit }) => commit);
  for (const [commit, picks] of byCommit) {
    const sourceFiles: WorkedFile[] = [];
    for (const pick of picks) {
      const files = await readWork(contribution, `${pick.source.sha}^`, pick.source.sha);
      sourceFiles.push(...files);
      const [atBase, atPick, landing] = await Promise.all(
        [contribution.base, commit.sha, contribution.tree].map((revision) =>
          readVersions(contribution, revision, files),
        ),
      );
      for (const [index, file] of files.entries()) {
        const versions = {
          atBase: atBase?.[index],
          atPick: atPick?.[index],
          landing: landing?.[index],
        } as Versions;
        findings.push(
          ...dropped(contribution, pick, file, versions),
          ...doubled(contribution, pick, file, versions),
        );
      }
    }
    const ownFiles = await readWork(contribution, `${commit.sha}^`, commit.sha);
    findings.push(...ownFiles.flatMap((file) => added(picks[0] as Pick, file, sourceFiles)));
  }
  return findings;
}

type Versions = Record<'atBase' | 'atPick' | 'landing', Version>;

function dropped(
  contribution: Contribution,
  pick: Pick,
  file: WorkedFile,
  { atPick, landing }: Versions,
): RegressionFinding[] {
  const blocks = missingBlocks(contribution, file, landing);
  if (blocks.length === 0) return [];
  const noSuchFile = !landing.entry && file.diff.status !== 'added';
  const reworked = !blocks.some((block) => lacks(atPick, block, file));
  return [
    {
      ...common('pick-dropped', pick, file),
      ...describeMissing(file, blocks, landing),
      severity: noSuchFile || reworked ? 'consider' : 'should',
      message: `The pick of ${nameOf(pick.source)} lands without ${count(blocks.length, 'hunk')} of it.`,
      fix: 'Apply the missing hunks, unless this branch does not need them.',
      evidence: [
        pick.link,
        ...(noSuchFile ? ['This branch has no such file.'] : []),
        ...(reworked ? ['The pick had them, and a later commit took them out.'] : []),
      ],
    },
  ];
}

function doubled(
  { diffs }: Contribution,
  pick: Pick,
  file: WorkedFile,
  { atBase, atPick, landing }: Versions,
): RegressionFinding[] {
  const wanted = new Bag(file.result);
  const isExtra = (key: string): boolean =>
    landing.lines.count(key) > Math.max(wanted.count(key), atBase.lines.count(key)) &&
    (atPick.lines.count(key) > wanted.count(key) || atBase.lines.count(key) >= wanted.count(key));
  const blocks = file.blocks.filter(({ added }) => {
    const keys = keysOf(counted(added));
    return keys.length > 0 && keys.every(isExtra);
  });
  const diff = diffs.find(({ path }) => path === file.diff.path);
  if (blocks.length === 0 || !diff || !landing.entry) return [];
  const lines = counted(blocks.flatMap((block) => block.added));
  const copies = blocks.map((block) => lastCopy(block, blocksOf(diff.hunks)));
  const drop = copies.flat();
  return [
    {
      ...common('pick-doubled', pick, file),
      severity: lines.length > 1 ? 'must' : 'should',
      line: drop[0],
      message: `The pick of ${nameOf(pick.source)} lands ${count(lines.length, 'line')} twice.`,
      fix: 'Remove one copy.',
      revived: textsOf(lines),
      evidence: [pick.link, 'The file would have these lines more often than the source has.'],
      repair: copies.every((copy) => copy.length > 0)
        ? { kind: 'lines', from: landing.entry, edits: { drop, insert: [] } }
        : undefined,
    },
  ];
}

/** The line numbers of the last whole copy of a block among the added lines, in any rotation. */
function lastCopy({ added }: Block, sites: readonly Block[]): number[] {
  const wanted = keysOf(added).sort().join('\n');
  const runs = sites.flatMap((site) =>
    site.added.map((_, at) => site.added.slice(at, at + added.length)),
  );
  const copy = runs.findLast((run) => keysOf(run).sort().join('\n') === wanted) ?? [];
  return copy.map(({ newLine }) => newLine);
}

function added(pick: Pick, file: WorkedFile, sources: readonly WorkedFile[]): RegressionFinding[] {
  const linesIn = ({ added, removed }: Block): string[] => textsOf(counted([...added, ...removed]));
  const namesakes = sources.filter(({ diff }) => diff.path === file.diff.path);
  const source = (namesakes.length > 0 ? namesakes : sources).flatMap(({ blocks }) => blocks);
  const known = new Set(source.flatMap(linesIn).flatMap(wordsOf));
  const extra = file.blocks.filter((block) => {
    const words = linesIn(block).flatMap(wordsOf);
    return (
      words.length > 0 &&
      share(words.filter((word) => known.has(word)).length, words.length) < ADAPTED
    );
  });
  if (extra.length === 0) return [];
  return [
    {
      ...common('pick-added', pick, file),
      severity: 'should',
      line: file.diff.status === 'deleted' ? undefined : extra[0]?.newStart,
      message: `The pick of ${nameOf(pick.source)} has ${count(extra.length, 'hunk')} that the source has not.`,
      fix: 'Take the extra hunks out, or give them a commit of their own.',
      lost: textsOf(counted(extra.flatMap((block) => block.removed))),
      revived: textsOf(counted(extra.flatMap((block) => block.added))),
      evidence: [pick.link],
    },
  ];
}

function common(
  rule: Rule,
  { source }: Pick,
  { diff }: WorkedFile,
): Omit<RegressionFinding, 'severity' | 'message' | 'evidence'> {
  return {
    id: findingId(rule, source.sha, diff.path),
    rule,
    path: diff.path,
    undoes: rule === 'pick-dropped' ? [source.sha] : [],
    victims: [refOf(source)],
    lost: [],
    revived: [],
  };
}
