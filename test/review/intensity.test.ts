import { expect, it } from 'vitest';
import { defaultConfig } from '../../src/config/load.ts';
import { recommendIntensity } from '../../src/review/intensity.ts';

const round = (fields = {}) => ({
  must: 0,
  should: 0,
  consider: 0,
  serious: false,
  landed: true,
  ...fields,
});
const record = (...reviewed) => ({ record: { returning: true, reviewed } });
const trusted = record(round(), round({ consider: 1 }), round());
const finding = (severity, fields = {}) => ({
  severity,
  gate: 'completeness',
  source: 'model',
  rule: 'bug',
  ...fields,
});

function recommend({ assessment = {}, ...input }) {
  return recommendIntensity({
    assessment: { baseMoved: { commits: 0, days: 0 }, conflicts: [], sensitive: [], ...assessment },
    findings: [],
    record: { returning: false, reviewed: [] },
    earlierRounds: [],
    complete: true,
    settings: defaultConfig().review,
    ...input,
  });
}

it.each([
  ['full', /first contribution/, {}],
  ['light', /no review on record/, record()],
  ['light', /minor findings/, { ...record(round({ should: 2 })), findings: [finding('should')] }],
  ['direct', /3 clean contributions/, trusted],
  ['light', /minor/, record(round(), round({ landed: false }), round({ landed: false }))],
  ['light', /should change/, { ...trusted, findings: [finding('should')] }],
  ['light', /not complete/, { ...trusted, complete: false }],
  [
    'full',
    /sensitive area \(auth\)/,
    { ...trusted, assessment: { sensitive: [{ area: 'auth' }] } },
  ],
  ['full', /very stale/, { ...trusted, assessment: { baseMoved: { commits: 3, days: 90 } } }],
  ['full', /a security gap/, { ...trusted, findings: [finding('should', { gate: 'security' })] }],
  ['full', /a regression/, { ...trusted, findings: [finding('should', { source: 'regress' })] }],
  [
    'full',
    /bundled changes/,
    { ...trusted, findings: [finding('should', { rule: 'bundled-changes' })] },
  ],
  [
    'full',
    /last pull request/,
    {
      ...record(round({ serious: true, should: 1 }), round(), round(), round()),
      findings: [finding('consider')],
    },
  ],
  [
    'light',
    /fell from 5 to 2/,
    { earlierRounds: [round({ must: 5 })], findings: [finding('consider'), finding('consider')] },
  ],
  [
    'full',
    /first/,
    { earlierRounds: [round({ must: 4 })], findings: [finding('consider'), finding('consider')] },
  ],
  ['full', /first/, { earlierRounds: [round({ must: 9 })], findings: [finding('should')] }],
  ['light', /two rounds/, { earlierRounds: [round({ must: 5 }), round()] }],
  [
    'light',
    /two rounds/,
    { earlierRounds: [round({ consider: 1 })], findings: [finding('consider')] },
  ],
  ['full', /first contribution$/, { earlierRounds: [round({ must: 5 })], complete: false }],
  [
    'full',
    /first contribution$/,
    { record: { returning: false, reviewed: [round({ must: 5, landed: false })] } },
  ],
  ['light', /earlier push/, { ...trusted, earlierRounds: [round({ should: 1, serious: true })] }],
])('recommends %s, giving the reason %s', (tier, reason, input) => {
  const intensity = recommend(input);
  expect(intensity.tier).toBe(tier);
  expect(intensity.reasons.join('; ')).toMatch(reason);
});
