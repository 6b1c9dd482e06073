import { expect, it } from 'vitest';
import { OwnPosts } from '../../src/forge/own-posts.ts';
import { readWaivers } from '../../src/forge/waivers.ts';
import { tokenClient } from '../../src/github/client.ts';
import { createForge } from '../../src/github/forge.ts';
import { isSkipOnRecord } from '../../src/review/jobs/skip.ts';
import { findingMarker } from '../../src/review/render/inline.ts';
import { readReviewState } from '../../src/review/state.ts';
import { createWorld } from '../support/world.ts';

/** As they stand in users' comments. Never write these anew: add a migration. */
const VERSION_1 = {
  review:
    '<!-- graft:review:v1:3ZJBb9swDIX/ivHOQpt0N9027DJg/yDIQTFpmYAlpaLkNQ363ws67YJed9yNlsjH9z35ipkDwSPs4VB7hgc97uDQhCs8pr4sdsNBS1b4A7QkHtosOeqQurZhnEOOjKPDJJnsHP5whZjsbv/0LZxG2sQXhsepRzgor1ylXeBhGnBIrBqidfxqA8kqxDqcLsMr1/IAh3Nos/l8aAqHRTLD7x040+/P+rmXZgIvw+NgCDFsn2NJ54UbZ1Yb1dLraOepEBub5J8yTfCtdn47OoRTFYpM8FNYlB1iF2LbYmBHs5pKvcBfv4SXuEb+EXSDfIJDDrWGJitbp/aUgg3hO5EOLbwYlLbKObb5QzhQObfPMtzLVcyw1V+tvP0vkZc/FvcGVHkslSyyyq3XLDne+uxqFb51Xm8MZkHn0heC3zmMJauQ/bc7461Suv59xSVkstnbTttUeib9N7H7w5v9NlcOm/jhHv/RgUSTqH6wvQM= -->',
  finding: '<!-- graft:finding:v1:q1bKTFGyUjIwNDJOTEpOUaoFAA== -->',
  waiver:
    '<!-- graft:waiver:v1:q1bKTFGyUjIwNDJOTEpOUdJRSqpUslLKTczMK0nMzEstUtJRKkpNLM7PU7JS8k1NzCvRU6oFAA== -->',
  skip: '<!-- graft:skip:v1:q1ZKTC7JLEtVsiopKk2tBQA= -->',
};

it('reads the markers of version 1', async () => {
  const world = await createWorld({ door: 'none' });
  const { number } = world.openIssue();
  const octokit = tokenClient(world.token('actions'), world.github.apiUrl);
  const forge = createForge({
    octokit,
    fullName: world.hosted.fullName,
    login: 'github-actions[bot]',
  });
  for (const marker of Object.values(VERSION_1)) await forge.comments.create(number, marker);
  const posts = new OwnPosts(forge);

  expect(await readReviewState(posts, number)).toMatchObject({
    tier: 'full',
    findings: [{ id: '0123abcd', quote: 'x / 0' }],
    memory: { mergeBase: 'b2', narrative: { summary: 'Adds tax.' } },
    record: { reviewed: [{ must: 1, landed: true }] },
    rounds: [{ head: 'a1' }],
  });
  expect(await readWaivers(posts, number)).toEqual([
    { id: '0123abcd', by: 'maintainer', reason: 'Meant.' },
  ]);
  expect(await isSkipOnRecord(posts, number)).toBe(true);
  expect(findingMarker.read(VERSION_1.finding)).toEqual({ id: '0123abcd' });
});
