import { adopt } from './adopt/capability.ts';
import { audit } from './audit/capability.ts';
import type { Capability } from './engine/capability.ts';
import { heal } from './heal/capability.ts';
import { plan } from './plan/capability.ts';
import { regress } from './regress/capability.ts';
import { review } from './review/capability.ts';

/** Everything that the App and the Action offer, in the order of `/graft help`. */
export const CAPABILITIES: readonly Capability[] = [review, regress, adopt, heal, plan, audit];
