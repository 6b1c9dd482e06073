import type { Capability } from '../engine/capability.ts';

export const heal: Capability = { commands: [], jobs: [], onEvent: () => [] };
