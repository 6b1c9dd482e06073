import type { Capability } from '../engine/capability.ts';

export const review: Capability = { commands: [], jobs: [], onEvent: () => [] };
