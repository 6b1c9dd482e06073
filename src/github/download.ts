import { toGitHubError, unavailable } from './errors.ts';

/** Streams a signed link, which needs no token. The limit is on each wait, not on the whole. */
export async function download(
  url: string,
  what: string,
  timeLimitMs: number,
): Promise<AsyncIterable<Uint8Array>> {
  const controller = new AbortController();

  async function inTime<T>(step: Promise<T>): Promise<T> {
    const stalled = (): void => controller.abort(unavailable(what, 'the transfer stalled'));
    const timer = setTimeout(stalled, timeLimitMs);
    try {
      return await step;
    } catch (error) {
      throw toGitHubError(error, what);
    } finally {
      clearTimeout(timer);
    }
  }

  async function* chunksOf(body: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
    const reader = body.getReader();
    try {
      for (;;) {
        const { done, value } = await inTime(reader.read());
        if (done) return;
        yield value;
      }
    } finally {
      controller.abort();
    }
  }

  const { ok, body, status, statusText } = await inTime(fetch(url, { signal: controller.signal }));
  if (ok && body) return chunksOf(body);
  controller.abort();
  // The link lasts a minute, and the next attempt gets a new one.
  if (status === 403) throw unavailable(what, 'the link has expired');
  throw toGitHubError(Object.assign(new Error(statusText), { status }), what);
}
