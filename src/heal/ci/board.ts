import { z } from 'zod';
import { code, fitBody, sections } from '../../core/markdown.ts';
import type { JobContext } from '../../engine/context.ts';
import { defineMarker } from '../../forge/marker.ts';
import type { WorkflowRun } from '../../forge/types.ts';

const entrySchema = z.object({
  /** One entry a workflow, and on a pull request one an event. */
  key: z.string(),
  runId: z.number(),
  sha: z.string(),
  failing: z.boolean(),
  /** Markdown: what failed. */
  diagnosis: z.string(),
  /** Markdown: what Graft is doing about it, or has done. */
  status: z.string(),
  /** The last attempt to mend it. It lasts until the workflow passes. */
  attempt: z.object({ failure: z.string(), request: z.string(), sha: z.string() }).optional(),
});
export type Entry = z.infer<typeof entrySchema>;

export const boardMarker = defineMarker({
  name: 'ci',
  version: 1,
  schema: z.object({ entries: z.array(entrySchema) }),
});

/** The text is stored in the marker as well as shown, and both must fit in one body. */
const TEXT_BYTES = 26_000;

/** The one place that tells of CI: a comment on a pull request, or an issue for the default branch. */
export class Board {
  readonly #context: JobContext;
  readonly #pull: number | undefined;
  #issue: { number: number; body: string } | undefined;
  #entries: Entry[] = [];

  private constructor(context: JobContext, pull: number | undefined) {
    this.#context = context;
    this.#pull = pull;
  }

  static async open(context: JobContext, pull: number | undefined): Promise<Board> {
    const board = new Board(context, pull);
    if (pull === undefined) {
      const [found] = await context.posts.findIssues(boardMarker, 'open');
      board.#issue = found?.post;
      board.#entries = found?.data.entries ?? [];
    } else {
      board.#entries = (await context.posts.findComment(pull, boardMarker))?.data.entries ?? [];
    }
    return board;
  }

  /** Undefined until the default branch's issue exists. */
  get thread(): number | undefined {
    return this.#pull ?? this.#issue?.number;
  }

  keyOf({ workflowId, event }: WorkflowRun): string {
    return this.#pull === undefined ? `${workflowId}` : `${workflowId}:${event}`;
  }

  get(key: string): Entry | undefined {
    return this.#entries.find((entry) => entry.key === key);
  }

  async put(entry: Entry): Promise<void> {
    const { forge, posts, report } = this.#context;
    const entries = this.get(entry.key)
      ? this.#entries.map((other) => (other.key === entry.key ? entry : other))
      : [...this.#entries, entry];
    this.#entries = fitted(entries);
    const text = this.#entries
      .toSorted((a, b) => Number(b.failing) - Number(a.failing))
      .map(({ diagnosis, status }) => sections(diagnosis, status))
      .join('\n\n---\n\n');
    report({ name: 'heal', markdown: text });
    if (forge.readOnly) return;
    const data = { entries: this.#entries };
    if (this.#pull === undefined)
      return this.#writeIssue(boardMarker.attach(data, this.#asIssue(text)));
    await posts.ensureComment(this.#pull, boardMarker, data, text);
  }

  #asIssue(text: string): string {
    const branch = code(this.#context.repository.defaultBranch);
    return sections(text, `_Graft closes this issue when ${branch} passes again._`);
  }

  async #writeIssue(body: string): Promise<void> {
    const { forge, repository } = this.#context;
    if (!this.#issue) {
      const title = `CI is failing on ${repository.defaultBranch}`;
      this.#issue = await forge.issues.create({ title, body });
    } else if (this.#issue.body !== body) {
      const green = this.#entries.every(({ failing }) => !failing);
      await forge.issues.update(this.#issue.number, { body, ...(green && { state: 'closed' }) });
      this.#issue = { number: this.#issue.number, body };
    }
  }
}

function fitted(entries: readonly Entry[]): Entry[] {
  const share = Math.floor(
    TEXT_BYTES / Math.max(1, entries.filter(({ failing }) => failing).length),
  );
  return entries.map((entry) => {
    const status = fitBody(entry.status, share / 2);
    return {
      ...entry,
      status,
      diagnosis: fitBody(entry.diagnosis, share - Buffer.byteLength(status)),
    };
  });
}
