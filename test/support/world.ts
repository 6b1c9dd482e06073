import { afterAll, afterEach } from 'vitest';
import type { LiveWorld, WorldOptions } from './world/live-world.ts';
import { Stage } from './world/stage.ts';

let stage: Promise<Stage> | undefined;

afterEach(async () => (await stage)?.github.assertValidRequests());
afterAll(async () => (await stage)?.close());

/** A fresh hosted repository that Graft serves. The worlds of a test file share one App. */
export async function createWorld(options?: WorldOptions): Promise<LiveWorld> {
  stage ??= Stage.open();
  return (await stage).createWorld(options);
}
