import { lstat, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import { toJson } from '../cli/output.ts';
import { type Failure, GraftError, isTransient, toFailure } from '../core/errors.ts';
import { truncate } from '../core/text.ts';
import { parseStored } from '../engine/job.ts';
import type { Handover, WorkOutcome } from '../engine/workspace-task.ts';
import { parseBundle, unpackBundle, writeBundle } from '../git/bundle.ts';
import type { Clone } from '../git/clone.ts';
import type { Repository } from '../git/repository.ts';
import { isAncestor, resolveCommit } from '../git/revisions.ts';

const VERSION = 1;
const MANIFEST = 'handover.json';
const MAX_MANIFEST_BYTES = 8 * 2 ** 20;
const MAX_BUNDLE_BYTES = 256 * 2 ** 20;

const shortText = z.string().transform((text) => truncate(text, 4000));
const manifestSchema = z.object({
  version: z.literal(VERSION),
  /** The id of the request that this answers. */
  request: z.string(),
  progress: z
    .object({
      result: z.unknown().optional(),
      commit: z
        .string()
        .regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/)
        .optional(),
      /** False for a commit that the default branch has already. */
      bundled: z.boolean(),
    })
    .optional(),
  failure: z.object({ code: shortText, message: shortText, remedy: shortText }).optional(),
});
type Manifest = z.infer<typeof manifestSchema>;

/** Stands in the manifest until the work ends, so that a killed job cannot pass for a finished one. */
const UNFINISHED: Failure = {
  code: 'work-unfinished',
  message: 'The job that runs the code was stopped before it finished.',
  remedy: "Read that job's log in the workflow run, then ask again.",
};

const bundleName = (commit: string | undefined): string => `${commit}.bundle`;

/** The work stage's side. At every moment the folder holds a whole hand-over. */
export class HandoverWriter {
  readonly #folder: string;
  readonly #request: string;
  readonly #inTurn = pLimit(1);
  #progress: Manifest['progress'];
  #ended = false;

  constructor(folder: string, request: string) {
    this.#folder = folder;
    this.#request = request;
  }

  async begin(): Promise<void> {
    await mkdir(this.#folder, { recursive: true });
    await this.#writeManifest(UNFINISHED);
  }

  /** `known` is a commit that the publish stage can fetch: its history stays out of the bundle. */
  save(repo: Repository, known: string, { result, commit }: Handover<unknown>): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#ended) return;
      const bundled = commit !== undefined && !(await isAncestor(repo, commit, known));
      if (bundled) {
        await this.#replace(bundleName(commit), (path) =>
          writeBundle(repo, path, { commit, known }),
        );
      }
      this.#progress = { result, commit, bundled };
      await this.#writeManifest(UNFINISHED);
      await this.#removeOlderBundles();
    });
  }

  /** Whatever a cancelled task saves after this is dropped. */
  end(failure: Failure | undefined): Promise<void> {
    return this.#inTurn(() => {
      this.#ended = true;
      return this.#writeManifest(failure);
    });
  }

  #writeManifest(failure: Failure | undefined): Promise<void> {
    const manifest: Manifest = {
      version: VERSION,
      request: this.#request,
      progress: this.#progress,
      failure,
    };
    // Whoever can read the repository can download the artifact.
    return this.#replace(MANIFEST, (path) => writeFile(path, toJson(manifest)));
  }

  async #replace(name: string, write: (path: string) => Promise<void>): Promise<void> {
    const draft = join(this.#folder, `.${name}`);
    await write(draft);
    await rename(draft, join(this.#folder, name));
  }

  async #removeOlderBundles(): Promise<void> {
    for (const name of await readdir(this.#folder)) {
      const isOlder =
        /^[0-9a-f]+\.bundle$/.test(name) && name !== bundleName(this.#progress?.commit);
      if (isOlder) await rm(join(this.#folder, name));
    }
  }
}

/**
 * The publish stage's side. The repository's code ran beside the writer, so nothing is believed:
 * a hand-over that is missing or unsound becomes a failure. Only a transient error is thrown.
 */
export async function receiveHandover(
  folder: string,
  request: string,
  clone: Clone,
): Promise<WorkOutcome<unknown>> {
  try {
    const { progress, failure } = await readManifest(folder, request);
    if (!progress) return { handover: undefined, failure: failure ?? UNFINISHED };
    const { result, commit, bundled } = progress;
    if (commit === undefined) return { handover: { result }, failure };
    if (bundled) await unpack(join(folder, bundleName(commit)), clone);
    else await clone.fetchCommit(commit);
    return { handover: { result, commit: await resolveCommit(clone.repo, commit) }, failure };
  } catch (error) {
    if (isTransient(error)) throw error;
    return { handover: undefined, failure: toFailure(error) };
  }
}

async function readManifest(folder: string, request: string): Promise<Manifest> {
  const text = (await readCapped(join(folder, MANIFEST), MAX_MANIFEST_BYTES)).toString();
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    throw badHandover('is not JSON');
  }
  const manifest = parseStored(manifestSchema, data, 'the hand-over');
  if (manifest.request !== request) throw badHandover('belongs to another request');
  return manifest;
}

async function unpack(path: string, clone: Clone): Promise<void> {
  const bundle = parseBundle(await readCapped(path, MAX_BUNDLE_BYTES));
  for (const prerequisite of bundle.prerequisites) await clone.fetchCommit(prerequisite);
  await unpackBundle(clone.repo, bundle);
}

async function readCapped(path: string, maxBytes: number): Promise<Buffer> {
  const stats = await lstat(path).catch(() => undefined);
  if (!stats) throw badHandover('is missing');
  if (!stats.isFile()) throw badHandover('is not a plain file');
  if (stats.size > maxBytes) throw badHandover(`is larger than ${maxBytes / 2 ** 20} MB`);
  return readFile(path);
}

function badHandover(problem: string): GraftError {
  return new GraftError(
    'bad-handover',
    `The hand-over from the job that runs the code ${problem}.`,
    UNFINISHED.remedy,
  );
}
