import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { lazy } from '../core/collections.ts';
import type { Queue } from '../queue/queue.ts';
import { LANES } from '../queue/types.ts';

const SECONDS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 15, 30, 60, 180, 600, 1800];

/** Its observers cannot be stopped, so a process has one set. */
const processMetrics = lazy(() => {
  const register = new Registry();
  collectDefaultMetrics({ register });
  return register;
});

/** No label names a repository or an account. */
export class Metrics {
  readonly #registry = new Registry();

  readonly deliveries = this.#counter('deliveries', 'Webhook deliveries.', ['outcome']);
  readonly redeliveries = this.#counter('redeliveries', 'Missed deliveries asked for again.', []);
  readonly jobs = this.#counter('jobs', 'Attempts at jobs.', ['lane', 'job', 'outcome']);
  readonly tokens = this.#counter('model_tokens', 'Tokens used.', ['model', 'kind']);
  readonly githubCalls = this.#counter('github_calls', 'Requests to the API.', [
    'method',
    'status',
  ]);

  readonly deliverySeconds = this.#histogram('delivery', 'Time to acknowledge a delivery.', []);
  readonly waitSeconds = this.#histogram('job_wait', 'Time until a job first starts.', ['lane']);
  readonly runSeconds = this.#histogram('job_run', 'Time that an attempt takes.', ['lane', 'job']);

  readonly breakerOpen = this.#gauge('breaker_open', '1 while a service is paused.', ['service']);
  readonly cloneBytes = this.#gauge('clone_cache_bytes', 'Size of the clone cache.', []);
  readonly #depth = this.#gauge('queue_depth', 'Jobs that are waiting or running.', ['lane']);
  readonly #oldest = this.#gauge('queue_oldest_seconds', 'Age of the oldest such job.', ['lane']);

  async render(queue: Queue): Promise<{ type: string; text: string }> {
    const depths = await queue.depths();
    for (const lane of LANES) {
      const depth = depths.find((each) => each.lane === lane);
      this.#depth.set({ lane }, depth?.jobs ?? 0);
      this.#oldest.set({ lane }, depth?.oldestSeconds ?? 0);
    }
    const all = Registry.merge([this.#registry, processMetrics()]);
    return { type: all.contentType, text: await all.metrics() };
  }

  #counter<L extends string>(name: string, help: string, labelNames: L[]): Counter<L> {
    return new Counter(this.#describe(`${name}_total`, help, labelNames));
  }

  #histogram<L extends string>(name: string, help: string, labelNames: L[]): Histogram<L> {
    return new Histogram({
      ...this.#describe(`${name}_seconds`, help, labelNames),
      buckets: SECONDS,
    });
  }

  #gauge<L extends string>(name: string, help: string, labelNames: L[]): Gauge<L> {
    return new Gauge(this.#describe(name, help, labelNames));
  }

  #describe<L extends string>(name: string, help: string, labelNames: L[]) {
    return { name: `graft_${name}`, help, labelNames, registers: [this.#registry] };
  }
}
