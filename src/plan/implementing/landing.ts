import pLimit from 'p-limit';
import { listSome, truncate } from '../../core/text.ts';
import { listCommits } from '../../git/commits.ts';
import { mergeTrees } from '../../git/merge.ts';
import { treeOf } from '../../git/revisions.ts';
import { writeCommit } from '../../git/write.ts';
import { checkRegressions } from '../../regress/check.ts';
import { isAlarm } from '../../regress/summary.ts';
import type { Advance, Crew, Fault, Stop } from './types.ts';

export interface Finished {
  task: string;
  tree: string;
  message: string;
  /** Whether it may undo what other tasks did. */
  allowed: boolean;
  /** Proves a commit again, for when it holds other tasks' work too. */
  recheck(commit: string): Promise<Fault[]>;
}

const MAX_MESSAGE_CHARACTERS = 3000;

/** Puts the tasks of one wave on the branch, one at a time, as they finish. */
export class Landing {
  readonly advance: Advance;
  readonly #crew: Crew;
  readonly #start: string;
  readonly #save: (advance: Advance) => Promise<void>;
  readonly #inTurn = pLimit(1);

  /** `start` is the commit that the wave's tasks start from. */
  constructor(crew: Crew, start: string, save: (advance: Advance) => Promise<void>) {
    this.advance = { tip: start, stops: [] };
    this.#crew = crew;
    this.#start = start;
    this.#save = save;
  }

  stop(stop: Stop): Promise<void> {
    return this.#inTurn(() => this.#stop(stop));
  }

  /** Work that does not go with what landed meanwhile is left open, for the next wave to redo. */
  land(work: Finished): Promise<void> {
    return this.#inTurn(async () => {
      const { repo, author, progress } = this.#crew;
      const { tip } = this.advance;
      const { tree, conflicts } = await mergeTrees(repo, {
        base: this.#start,
        ours: tip,
        theirs: work.tree,
      });
      const commit = await writeCommit(repo, {
        tree,
        parents: [tip],
        message: work.message,
        author,
      });
      const isMerge = tree !== work.tree && tree !== (await treeOf(repo, tip));
      if (conflicts.length > 0)
        return progress?.(`${work.task} conflicts with another task, and will be done again`);
      const undone = work.allowed ? undefined : await this.#undoneBy(commit);
      if (undone) return this.#stop({ task: work.task, reason: 'departure', message: undone });
      if (isMerge && (await work.recheck(commit)).length > 0) {
        return progress?.(`${work.task} fails beside another task, and will be done again`);
      }
      this.advance.tip = commit;
      await this.#save(this.advance);
      progress?.(`${work.task} is done`);
    });
  }

  async #stop(stop: Stop): Promise<void> {
    this.advance.stops.push({ ...stop, message: truncate(stop.message, MAX_MESSAGE_CHARACTERS) });
    await this.#save(this.advance);
    this.#crew.progress?.(`${stop.task} has stopped (${stop.reason})`);
  }

  /** A plan may well replace what is on the base, so only the branch's own work counts here. */
  async #undoneBy(commit: string): Promise<string | undefined> {
    const { repo, base, config } = this.#crew;
    const { tip } = this.advance;
    const own = (await listCommits(repo, [tip, `^${base}`, '--'])).map(({ sha }) => sha);
    if (own.length === 0) return undefined;
    const { findings } = await checkRegressions(repo, {
      base: tip,
      head: commit,
      settings: config.regress,
    });
    const paths = findings
      .filter((finding) => isAlarm(finding) && finding.undoes.some((sha) => own.includes(sha)))
      .map(({ path }) => path);
    return paths.length > 0
      ? `Merging it would undo what an earlier task did in ${listSome(paths, 5)}.`
      : undefined;
  }
}
