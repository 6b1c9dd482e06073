import type { Forge } from './forge.ts';
import type { Marker } from './marker.ts';
import type { Comment, Issue } from './types.ts';

export const ACTIONS_LOGIN = 'github-actions[bot]';

export interface Marked<Post, T> {
  post: Post;
  data: T;
}

/**
 * Graft's own comments and issues, and the state in their markers. Writes converge: they look
 * first, so a retried job posts nothing twice. A thread's comments are read once a job.
 */
export class OwnPosts {
  readonly #forge: Forge;
  readonly #logins: ReadonlySet<string>;
  readonly #threads = new Map<number, Promise<Comment[]>>();

  /** `otherLogins` are the accounts that Graft's other doors post as. */
  constructor(forge: Forge, otherLogins: readonly string[] = []) {
    this.#forge = forge;
    this.#logins = new Set([forge.login, ACTIONS_LOGIN, ...otherLogins]);
  }

  isOwn(login: string): boolean {
    return this.#logins.has(login);
  }

  /** The marker's data, if Graft is the author. */
  read<T>(marker: Marker<T>, post: { author: { login: string }; body: string }): T | undefined {
    return this.isOwn(post.author.login) ? marker.read(post.body) : undefined;
  }

  /** Everyone's comments, oldest first. */
  comments(thread: number): Promise<Comment[]> {
    const comments = this.#threads.get(thread) ?? this.#forge.comments.list(thread);
    this.#threads.set(thread, comments);
    return comments;
  }

  /** Forgets what was read, for a job that has been away for long. */
  refresh(): void {
    this.#threads.clear();
  }

  async findComments<T>(thread: number, marker: Marker<T>): Promise<Array<Marked<Comment, T>>> {
    return this.#marked(await this.comments(thread), marker);
  }

  async findComment<T>(thread: number, marker: Marker<T>): Promise<Marked<Comment, T> | undefined> {
    return (await this.findComments(thread, marker))[0];
  }

  /** Edits the thread's comment with this marker (and data that `matches`), or creates it. */
  async ensureComment<T>(
    thread: number,
    marker: Marker<T>,
    data: T,
    text: string,
    matches: (existing: T) => boolean = () => true,
  ): Promise<Comment> {
    const body = marker.attach(data, text);
    const found = (await this.findComments(thread, marker)).find((marked) => matches(marked.data));
    if (!found) {
      const created = await this.#forge.comments.create(thread, body);
      (await this.comments(thread)).push(created);
      return created;
    }
    if (found.post.body !== body) {
      await this.#forge.comments.update(found.post.id, body);
      found.post.body = body;
    }
    return found.post;
  }

  /** Graft's issues with this marker, newest first. */
  async findIssues<T>(
    marker: Marker<T>,
    state: 'open' | 'closed' | 'all',
  ): Promise<Array<Marked<Issue, T>>> {
    const lists = await Promise.all(
      [...this.#logins].map((creator) => this.#forge.issues.list({ state, creator })),
    );
    return this.#marked(
      lists.flat().sort((a, b) => b.number - a.number),
      marker,
    );
  }

  #marked<Post extends Comment | Issue, T>(
    posts: Post[],
    marker: Marker<T>,
  ): Array<Marked<Post, T>> {
    return posts.flatMap((post) => {
      const data = this.read(marker, post);
      return data === undefined ? [] : [{ post, data }];
    });
  }
}
