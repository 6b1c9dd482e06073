import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createLog } from '../../src/app/log.ts';
import { openEmbedded } from '../../src/queue/embedded.ts';
import { askForHelp, openHarness } from './harness.ts';

it('opens the tables, the job and the credentials that version 1 stored', async () => {
  const harness = await openHarness();
  const { APP_ID, PRIVATE_KEY, WEBHOOK_SECRET, GRAFT_DATA_DIR } = harness.env;
  const world = harness.createWorld({ fullName: 'team/project' });
  const help = askForHelp(world);
  await harness.github.webhooks.idle();

  const values = {
    DELIVERY: help.event.id,
    REPOSITORY: world.hosted.id,
    INSTALLATION: world.hosted.installation.id,
    SITE: harness.github.url,
  };
  const dump = readFileSync(new URL('version-1.sql', import.meta.url), 'utf8');
  const database = await openEmbedded(join(GRAFT_DATA_DIR, 'queue'), createLog('silent'));
  await database.sql.executeSql(dump.replace(/%(\w+)%/g, (_all, name) => values[name]));
  await database.close();
  writeFileSync(
    join(GRAFT_DATA_DIR, 'credentials.json'),
    `{"version":1,"appId":${APP_ID},"privateKey":${JSON.stringify(PRIVATE_KEY)},"webhookSecret":"${WEBHOOK_SECRET}"}`,
  );

  const app = await harness.start({ APP_ID: '', PRIVATE_KEY: '', WEBHOOK_SECRET: '' });
  await app.idle();
  await harness.github.webhooks.deliver(
    harness.github.webhooks.deliveries.findLast(({ event }) => event.id === help.event.id).event,
  );
  await harness.settle();
  expect(help.replies().map(({ body }) => body)).toEqual([
    expect.stringContaining('Stored by version 1.'),
  ]);
});
