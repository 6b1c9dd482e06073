import { z } from 'zod';
import { toForgeEvent, unreadableFields } from '../github/events.ts';
import type { Services } from './services.ts';
import { isAllowed } from './settings.ts';

export interface Delivery {
  id: string;
  name: string;
  payload: unknown;
}

/** `ignored` covers replays too: either way there is nothing new to do. */
export type DeliveryOutcome = 'stored' | 'ignored' | 'not-allowed';

const account = z.object({ login: z.string().optional() }).nullish();
const deliverySchema = z.object({
  action: z.string().optional(),
  installation: z.object({ id: z.number(), account }),
  repository: z.object({ full_name: z.string() }).nullish(),
  repositories_removed: z.array(z.object({ id: z.number() })).nullish(),
});
type Envelope = z.infer<typeof deliverySchema>;

/** Stores what a verified delivery calls for. It makes no call to GitHub. */
export async function storeDelivery(
  services: Services,
  { id, name, payload }: Delivery,
): Promise<DeliveryOutcome> {
  const { settings, repositories } = services;
  const { intake } = services.reception;
  const envelope = deliverySchema.safeParse(payload).data;
  if (!envelope) return 'ignored';
  const { installation } = envelope;
  const owner = envelope.repository?.full_name.split('/')[0] ?? installation.account?.login ?? '';

  const isAboutInstallation = name === 'installation' || name === 'installation_repositories';
  if (isAboutInstallation && (await uninstall(services, envelope))) return 'stored';
  if (!isAllowed(settings, owner)) return 'not-allowed';
  if (isAboutInstallation) {
    // The cached token may predate a new repository or permission.
    services.github.installation(installation.id).forgetToken();
    await intake.chore(id, { kind: 'discover', installation: installation.id });
    return 'stored';
  }

  const event = toForgeEvent(name, id, payload);
  if (!event) {
    const fields = unreadableFields(name, payload);
    if (fields.length > 0)
      services.log.warn({ delivery: id, event: name, fields }, 'The payload cannot be read');
    return 'ignored';
  }
  const { repository } = event;
  await repositories.notice(installation.id, repository);
  let anyNew = await intake.event(installation.id, event);
  if (event.kind === 'push' && event.branch === repository.defaultBranch) {
    const chore = { kind: 'learn-schedule', installation: installation.id, repository } as const;
    anyNew = (await intake.chore(id, chore)) || anyNew;
  }
  return anyNew ? 'stored' : 'ignored';
}

/** Returns false when the delivery takes nothing away. */
async function uninstall({ repositories, queue }: Services, envelope: Envelope): Promise<boolean> {
  const { action = '', installation } = envelope;
  if (!['deleted', 'suspend', 'removed'].includes(action)) return false;
  const named = (envelope.repositories_removed ?? []).map(({ id }) => id);
  const gone = await repositories.forget(installation.id, action === 'removed' ? named : undefined);
  await queue.drop(gone);
  return true;
}
