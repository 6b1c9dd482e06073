import { z } from 'zod';
import { code, plain, prose } from '../core/markdown.ts';
import { defineMarker } from './marker.ts';
import type { OwnPosts } from './own-posts.ts';
import type { CheckButton } from './types.ts';

const waiverSchema = z.object({ id: z.string(), by: z.string(), reason: z.string() });
export type Waiver = z.infer<typeof waiverSchema>;

// Each waiver is a comment of its own: it stands in the timeline, and deleting it withdraws it.
const waiverMarker = defineMarker({ name: 'waiver', version: 1, schema: waiverSchema });
const BUTTON_PREFIX = 'waive:';

export async function readWaivers(posts: OwnPosts, pull: number): Promise<Waiver[]> {
  return (await posts.findComments(pull, waiverMarker)).map(({ data }) => data);
}

export async function recordWaiver(posts: OwnPosts, pull: number, waiver: Waiver): Promise<void> {
  const text = `Finding ${code(waiver.id)} was waived by ${plain(waiver.by)}: ${prose(waiver.reason)}`;
  await posts.ensureComment(pull, waiverMarker, waiver, text, ({ id }) => id === waiver.id);
}

export function waiveButton(findingId: string): CheckButton {
  return {
    id: BUTTON_PREFIX + findingId,
    label: `Waive ${findingId}`,
    description: 'Accept this finding as intended',
  };
}

export function findingOfButton(button: string): string | undefined {
  return button.startsWith(BUTTON_PREFIX) ? button.slice(BUTTON_PREFIX.length) : undefined;
}
