import { Octokit } from '@octokit/rest';
import nock from 'nock';
import { ProbotOctokit } from 'probot';
import { afterEach, describe, expect, it } from 'vitest';
import { createForge } from '../../src/github/forge.ts';

const SERVER = 'http://127.0.0.1:9';
const API = `${SERVER}/api/v3`;
const COMMENTS = '/repos/acme/widgets/issues/1/comments';
const token = 'made-up-token';

const CLIENTS = {
  '@octokit/rest': () => new Octokit({ auth: token, baseUrl: API, log: { error() {} } }),
  Probot: () => new ProbotOctokit({ auth: { token }, baseUrl: API, throttle: { enabled: false } }),
};

afterEach(() => {
  const unused = nock.pendingMocks();
  nock.abortPendingRequests();
  nock.cleanAll();
  expect(unused).toEqual([]);
});

describe.each(Object.keys(CLIENTS))('through %s', (client) => {
  const forgeWith = (options = {}) =>
    createForge({
      octokit: CLIENTS[client](),
      fullName: 'acme/widgets',
      login: 'graft[bot]',
      ...options,
    });
  const failureOf = (promise) => promise.then(() => 'no failure').catch((error) => error);
  const post = (options) => failureOf(forgeWith(options).comments.create(1, 'text'));

  it.each([
    [401, 'Bad credentials', { code: 'github-forbidden', transient: false }],
    [403, 'Resource not accessible by integration', { code: 'github-forbidden', transient: false }],
    [404, 'Not Found', { code: 'github-not-found', transient: false }],
    [422, 'Validation Failed', { code: 'github-rejected', transient: false }],
    [
      403,
      'You have exceeded a secondary rate limit',
      { code: 'github-rate-limited', retryAfterMs: 60_000 },
    ],
    [422, 'was submitted too quickly', { code: 'github-rate-limited', transient: true }],
    [429, 'Slow down', { code: 'github-rate-limited', retryAfterMs: 60_000 }],
    [502, 'Bad Gateway', { code: 'github-unavailable', transient: true }],
  ])('classifies %i "%s", and does not send the write again', async (status, message, expected) => {
    let received = 0;
    nock(API)
      .persist()
      .post(COMMENTS)
      .reply(status, () => ({ message, count: ++received }));
    expect(await post()).toMatchObject({ ...expected, message: expect.stringContaining(message) });
    expect(received).toBe(1);
  });

  it('waits for retry-after first, and otherwise until the limit resets', async () => {
    const reset = String(Math.floor(Date.now() / 1000) + 3600);
    const exhausted = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': reset };
    nock(API)
      .post(COMMENTS)
      .reply(403, { message: 'No' }, { ...exhausted, 'retry-after': '7' })
      .post(COMMENTS)
      .reply(403, { message: 'No' }, exhausted);
    expect((await post()).retryAfterMs).toBe(7000);
    expect(Math.round((await post()).retryAfterMs / 60_000)).toBe(60);
  });

  it('names the permission that is missing', async () => {
    const headers = { 'x-accepted-github-permissions': 'issues=write' };
    nock(API).post(COMMENTS).reply(403, { message: 'No' }, headers);
    expect((await post()).remedy).toContain('`issues=write`');
  });

  it('takes silence, a dropped connection and a reply cut short for an outage', async () => {
    const outage = { code: 'github-unavailable', transient: true };
    nock(API).post(COMMENTS).replyWithError('socket hang up');
    expect(await post()).toMatchObject(outage);
    nock(API).post(COMMENTS).reply(201, '{"id": 1, "bo', { 'content-type': 'application/json' });
    expect(await post()).toMatchObject(outage);
    nock(API).post(COMMENTS).delay(60_000).reply(201, {});
    expect(await post({ timeLimitMs: 1000 })).toMatchObject({
      ...outage,
      message: expect.stringContaining('no reply in 1 s'),
    });
  });

  it.each([
    ['FORBIDDEN', 'No', 'github-forbidden'],
    ['NOT_FOUND', 'No', 'github-not-found'],
    ['RATE_LIMITED', 'No', 'github-rate-limited'],
    [undefined, 'Something went wrong while executing your query', 'github-unavailable'],
    [undefined, 'Parse error', 'github-rejected'],
  ])('classifies the GraphQL error %s "%s"', async (type, message, code) => {
    nock(SERVER)
      .post('/api/graphql')
      .reply(200, { data: null, errors: [{ type, message }] });
    expect(await failureOf(forgeWith().reviews.resolve(['id']))).toMatchObject({ code });
  });

  it('pins the API version, and asks its own server for the next page', async () => {
    const link = '<http://127.0.0.1:10/elsewhere?per_page=100&page=2>; rel="next"';
    const comment = (id) => ({ id, body: 'b', user: null, html_url: 'u', created_at: 't' });
    nock(API, { reqheaders: { 'x-github-api-version': '2022-11-28' } })
      .get(`${COMMENTS}?per_page=100`)
      .reply(200, [comment(1)], { link })
      .get(`${COMMENTS}?per_page=100&page=2`)
      .reply(200, [comment(2)]);
    expect((await forgeWith().comments.list(1)).map(({ id }) => id)).toEqual([1, 2]);
  });

  it("downloads a job's log without the token, even from the same server", async () => {
    nock(API)
      .get('/repos/acme/widgets/actions/jobs/5/logs')
      .reply(302, '', { location: `${SERVER}/signed` });
    nock(SERVER, { badheaders: ['authorization'] })
      .get('/signed')
      .reply(200, 'the log');
    const chunks = [];
    for await (const chunk of await forgeWith().actions.jobLog(5)) chunks.push(chunk);
    expect(Buffer.concat(chunks).toString()).toBe('the log');
  });

  it('dispatches to a server that does not know return_run_details', async () => {
    const path = '/repos/acme/widgets/actions/workflows/work.yml/dispatches';
    nock(API)
      .post(path)
      .reply(422, { message: '"return_run_details" is not a permitted key.' })
      .post(path, { ref: 'main', inputs: { request: '{}' } })
      .reply(204);
    expect(await forgeWith().actions.dispatch('work.yml', 'main', { request: '{}' })).toEqual({});
  });

  it("credits its commits to an Enterprise Server's own noreply address", async () => {
    nock(API).get('/users/graft%5Bbot%5D').reply(200, { id: 12, login: 'graft[bot]', name: null });
    expect(await forgeWith().users.botIdentity()).toEqual({
      name: 'graft[bot]',
      email: '12+graft[bot]@users.noreply.127.0.0.1',
    });
  });
});
