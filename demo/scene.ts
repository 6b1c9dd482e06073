import type { Stage } from '../test/support/world/stage.ts';
import type { Screen } from './screen.ts';

export interface Scene {
  name: string;
  title: string;
  play(stage: Stage, screen: Screen): Promise<void>;
}

/** A scene shows only what really happened, so it ends where Graft did not do its part. */
export function expected<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`Graft did not ${what}.`);
  return value;
}
