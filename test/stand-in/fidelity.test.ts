// The stand-in sends fewer fields than GitHub does. These tests show that it invents none.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { tokenClient } from '../../src/github/client.ts';
import { createForge } from '../../src/github/forge.ts';
import { uninstall } from '../support/github/apps.ts';
import { DESCRIPTION_PATH } from '../support/github/openapi.ts';
import { createWorld } from '../support/world.ts';

/** GitHub documents these, but no recorded delivery happens to have them. */
const UNRECORDED =
  /\.(changes|merge_queues|in_reply_to_id|issue\.pull_request|pull_request\.draft)\b|^workflow_run\.installation/;

function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, path));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value)
    .filter(([, child]) => child !== undefined)
    .flatMap(([key, child]) => [`${path}.${key}`, ...fieldsOf(child, `${path}.${key}`)]);
}

/** Does a little of everything, and returns the replies that the adapter got. */
async function busyDay() {
  const world = await createWorld({ door: 'none' });
  const octokit = tokenClient(world.token('app'), world.github.apiUrl);
  const replies = [];
  octokit.hook.after('request', ({ status, data }, { method, url }) => {
    if (data && !url.endsWith('/graphql')) replies.push({ method, url, status, data });
  });
  const forge = createForge({ octokit, fullName: world.hosted.fullName, login: 'graft[bot]' });
  const { number, head } = world.openPull({ files: { 'a.txt': 'a\n' }, labels: ['bug'] });
  const { sha } = head;

  await forge.users.get('maintainer');
  await forge.users.permissionOf('maintainer');
  await forge.pulls.update(number, { title: 'Another title' });
  await forge.pulls.list({ state: 'all' });
  await forge.pulls.commits(number);
  await forge.pulls.forCommit(sha);
  await forge.reviews.create(number, {
    commit: sha,
    body: 'b',
    comments: [{ path: 'a.txt', line: 1, body: 'c' }],
  });
  await forge.reviews.reply(number, world.threads(number)[0].comments[0].id, 'r');
  await forge.comments.update((await forge.comments.create(number, 'c')).id, 'd');
  const issue = await forge.issues.create({ title: 't', body: 'b', labels: ['bug'] });
  await forge.issues.update(issue.number, { body: 'c', state: 'closed' });
  await forge.issues.list({ state: 'all' });
  const buttons = [{ id: 'i', label: 'l', description: 'd' }];
  const content = { conclusion: 'failure', title: 't', summary: 's', buttons };
  world.clickButton(
    await forge.checks.create({ name: 'c', sha, externalId: 'e', ...content }),
    'i',
  );
  await forge.checks.list(sha, 'c');
  await forge.actions.jobs(world.failRun({ pull: number, jobs: [{ name: 'test' }] }).id, 1);
  await forge.actions.runs({ limit: 1 });
  await forge.actions.dispatch('graft-work.yml', 'main', { title: 't', group: 'g', request: 'r' });
  world.alert({ packageName: 'left-pad' });
  await forge.alerts.openDependabotAlerts();
  world.push(head.ref, { files: { 'b.txt': 'b\n' } });
  world.mergeGroup(number);
  world.mergePull(number);
  uninstall(world.hosted, 'maintainer');
  await world.github.webhooks.idle();
  return { replies, events: world.github.webhooks.deliveries.map(({ event }) => event) };
}

const { replies, events } = await busyDay();

it('sends in its webhooks only fields that real deliveries have', () => {
  const definitions = createRequire(import.meta.url)('@octokit/webhooks-examples');
  const real = new Set(definitions.flatMap(({ name, examples }) => fieldsOf(examples, name)));
  const sent = new Set(events.flatMap(({ name, payload }) => fieldsOf(payload, name)));

  expect(new Set(events.map(({ name }) => name)).size).toBe(9);
  expect([...sent].filter((field) => !real.has(field) && !UNRECORDED.test(field))).toEqual([]);
});

it("replies only with statuses and fields that GitHub's description has", ({ skip }) => {
  skip(!DESCRIPTION_PATH, 'needs `npm ci --prefix .ci/tools`');
  const { paths, components } = JSON.parse(readFileSync(DESCRIPTION_PATH, 'utf8'));
  function describes(schema, [key, ...rest]) {
    if (!schema || key === undefined) return Boolean(schema);
    const { $ref, items, allOf, anyOf, oneOf, properties } = schema;
    const inner = [components.schemas[$ref?.split('/').at(-1)], items, allOf, anyOf, oneOf].flat();
    return (
      describes(properties?.[key], rest) || inner.some((one) => describes(one, [key, ...rest]))
    );
  }

  const invented = replies.flatMap(({ method, url, status, data }) => {
    const { schema } =
      paths[url][method.toLowerCase()].responses[status].content['application/json'];
    const unknown = fieldsOf(data).filter((field) => !describes(schema, field.split('.').slice(1)));
    return unknown.map((field) => `${method} ${url} ${field}`);
  });

  expect(replies.length).toBeGreaterThan(15);
  expect(invented).toEqual([]);
});
