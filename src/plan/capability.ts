import type { Capability } from '../engine/capability.ts';

export const plan: Capability = { commands: [], jobs: [], onEvent: () => [] };
