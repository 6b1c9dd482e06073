import type { Capability } from '../engine/capability.ts';

export const adopt: Capability = { commands: [], jobs: [], onEvent: () => [] };
