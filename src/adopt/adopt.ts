import type { Config } from '../config/load.ts';
import { unique, uniqueBy } from '../core/collections.ts';
import { blocks, findingId } from '../core/finding.ts';
import type { Progress } from '../core/log.ts';
import { listChanges } from '../git/diff.ts';
import type { Repository } from '../git/repository.ts';
import { treeOf } from '../git/revisions.ts';
import type { Conflict } from './apply.ts';
import { commitLanding, creditFor, type Hands, titleOf } from './commit.ts';
import { type Mended, type Mending, mend } from './mend.ts';
import { pick } from './pick.ts';
import type { Adaptation, Adoption, Chore, Contribution, Part, Workshop } from './types.ts';

export interface AdoptionRequest extends Hands {
  repo: Repository;
  base: string;
  /** In the order in which they land. */
  contributions: readonly Contribution[];
  config: Config;
  workshop: Workshop;
  progress?: Progress;
}

const MARKER_RULE = 'conflict-marker';

type Reworked = Mended & Pick<Part, 'adapted' | 'notAdapted' | 'modelFailed' | 'lessons'>;

/** Builds the commits that land some contributions on a base. Moves no ref. */
export async function adopt(request: AdoptionRequest): Promise<Adoption> {
  const parts: Part[] = [];
  for (const contribution of request.contributions) {
    request.progress?.(`Adopting ${contribution.name} at ${contribution.tier} intensity`);
    parts.push(await adoptOne(request, contribution, parts));
  }
  return { base: request.base, commit: parts.at(-1)?.commit ?? request.base, parts };
}

/** A workshop for when there is only git. */
export function noWorkshop(reason: string): Workshop {
  return {
    adapt: async ({ tree }) => ({ tree, changes: [], lessons: [], failure: reason }),
    test: async () => ({ status: 'not-run', reason }),
  };
}

export function isBlocked({ parts }: Adoption): boolean {
  return parts.some(({ remaining, tests }) => remaining.some(blocks) || tests.status === 'failed');
}

async function adoptOne(
  request: AdoptionRequest,
  contribution: Contribution,
  earlier: readonly Part[],
): Promise<Part> {
  const { repo, base, config, workshop } = request;
  const { name, pull, head, tier, tierReasons } = contribution;
  const onto = earlier.at(-1)?.commit ?? base;
  const picked = await pick(repo, onto, {
    ...contribution,
    withheld: markedFiles(contribution),
    verbatim: tier === 'direct',
  });
  const mending = { repo, onto, contribution, picked, settings: config.regress };
  const { tree, ...reworked } = await rework(mending, workshop);

  const isEmpty = tree === (await treeOf(repo, onto));
  const credit = await creditFor(repo, base, mending, request.lead);
  const landing = { ...mending, ...reworked, tree };
  const commit = isEmpty ? onto : await commitLanding(repo, landing, credit, request);
  const { method, skipped, leftOut, onlyInMerges } = picked;
  return {
    ...{ name, pull, title: titleOf(contribution, picked.taken), head, tier, tierReasons },
    ...{ onto, commit, method, skipped, leftOut, onlyInMerges },
    taken: picked.taken.map(({ sha, subject }) => ({ sha, subject })),
    ...reworked,
    ...(isEmpty ? { people: [], attestations: [] } : credit),
    tests: isEmpty
      ? { status: 'not-run', reason: 'Nothing was committed.' }
      : await workshop.test({ name, onto, commit }, earlier),
  };
}

/** Restores undone work, and at full intensity has the workshop do what git could not. */
async function rework(mending: Mending, workshop: Workshop): Promise<Reworked> {
  const { repo, onto, contribution, picked } = mending;
  const draft = await mend(mending, picked.tree);
  const owed = [...picked.conflicts.map(choreOf), ...(await findingsThatApply(mending))];
  const chores = [...owed, ...draft.remaining];
  const unadapted = { ...draft, remaining: chores, adapted: [], lessons: contribution.guideLines };
  if (contribution.tier !== 'full' || chores.length === 0) return unadapted;

  const adaptation = await workshop.adapt({ contribution, onto, tree: draft.tree, chores });
  const { failure: notAdapted, modelFailed } = adaptation;
  if (adaptation.tree === draft.tree) return { ...unadapted, notAdapted, modelFailed };
  const final = await mend(mending, adaptation.tree);
  const edited = (await listChanges(repo, draft.tree, final.tree)).map(({ path }) => path);
  const adapted = answered(chores, adaptation, edited).filter(
    ({ finding }) => !final.remaining.some(({ id }) => id === finding.id),
  );
  const open = owed.filter((chore) => !adapted.some(({ finding }) => finding.id === chore.id));
  return {
    ...final,
    restored: uniqueBy([...draft.restored, ...final.restored], ({ id }) => id),
    remaining: [...open, ...final.remaining],
    adapted,
    lessons: unique([...contribution.guideLines, ...adaptation.lessons]),
  };
}

function choreOf({ path, reason, excerpt }: Conflict): Chore {
  return {
    id: findingId('conflict', path),
    rule: 'conflict',
    severity: 'must',
    message: reason,
    path,
    fix: "Bring the contribution's change to this file in by hand.",
    excerpt,
  };
}

/** Files in which the contributor committed conflict markers. */
function markedFiles({ mustFix, waived }: Contribution): string[] {
  return mustFix
    .filter(({ id, rule }) => rule === MARKER_RULE && !waived.includes(id))
    .flatMap(({ path }) => path ?? []);
}

/** A review covers the whole branch, of which only a part may have been taken. */
async function findingsThatApply({ repo, onto, contribution, picked }: Mending): Promise<Chore[]> {
  const changed = [...(await listChanges(repo, onto, picked.tree)), ...picked.conflicts];
  const withheld = markedFiles(contribution).filter((path) => !picked.leftOut.includes(path));
  const paths = new Set([...changed.map(({ path }) => path), ...withheld]);
  const fix = 'The file was left as the base has it. Bring the change in by hand.';
  return contribution.mustFix
    .filter(({ id }) => !contribution.waived.includes(id))
    .filter(({ path }) => (path === undefined ? paths.size > 0 : paths.has(path)))
    .map((finding) => (finding.rule === MARKER_RULE ? { ...finding, fix } : finding));
}

/** The model's word is not enough for a conflict in a file's lines: that file must have changed. */
function answered(
  chores: readonly Chore[],
  { changes }: Adaptation,
  edited: readonly string[],
): Part['adapted'] {
  return chores.flatMap(({ excerpt, ...finding }) => {
    const change = changes.find(({ id }) => id === finding.id);
    const isDone = excerpt === undefined ? edited.length > 0 : edited.includes(finding.path ?? '');
    return change && isDone ? [{ finding, explanation: change.explanation }] : [];
  });
}
