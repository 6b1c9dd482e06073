import { GraftError } from '../core/errors.ts';

/** Aborted when the run is cancelled or times out. The runner kills the step ten seconds later. */
export function watchForCancellation(): AbortSignal {
  const controller = new AbortController();
  const cancel = (): void =>
    controller.abort(
      new GraftError(
        'cancelled',
        'The workflow run was cancelled, or reached its time limit.',
        'Ask again, or re-run the workflow.',
      ),
    );
  process.on('SIGINT', cancel).on('SIGTERM', cancel);
  return controller.signal;
}

/** Stops waiting for work that is slow to notice the signal, so that there is time to say so. */
export function unlessCancelled<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = (): void => reject(signal.reason);
    signal.addEventListener('abort', stop);
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', stop));
  });
}
