import { describe, expect, it } from 'vitest';
import { parseChoices } from '../../src/adopt/github/arguments.ts';
import {
  adoptionMarker,
  integrationMarker,
  lostCreditMarker,
} from '../../src/adopt/github/markers.ts';
import { orderMarker } from '../../src/adopt/order/job.ts';
import { adoptedMarker } from '../../src/forge/adopted.ts';

describe('the arguments of /graft adopt', () => {
  it('hold an intensity, other pull requests, paths and commits', () => {
    expect(parseChoices('#7, Light #8 #7 only src "my docs/a.md" `direct` 4f2a9c1')).toEqual({
      tier: 'light',
      others: [7, 8],
      paths: ['src', 'my docs/a.md', 'direct'],
      commits: ['4f2a9c1'],
    });
  });

  it.each(['full light', 'only', 'src', '#0', '--upload-pack=x'])('do not include %j', (line) => {
    expect(parseChoices(line)).toBeUndefined();
  });
});

describe('markers', () => {
  it('are still read in version 1', () => {
    expect(
      integrationMarker.read(
        '<!-- graft:integration:v1:q1YqKM3JKVayiq5WyivNTUotUrIy1FHKSE1MUbJSSiQSKNXG1gIA -->',
      ),
    ).toEqual({ pulls: [{ number: 1, head: 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa' }] });
    expect(
      adoptionMarker.read(
        '<!-- graft:adoption:v1:FcgxCsAwCAXQu/zZqaNXKQ5FQhUaDMYt5O4l2+MtqIVrm+CF8pZgfP5agRBlLSf4voQwnrJjzFQIQaN3rzOy9w8= -->',
      ),
    ).toEqual({ choices: { tier: 'light', others: [2], paths: ['src'], commits: [] } });
    expect(adoptedMarker.read('<!-- graft:adopted:v1:q1bKzCtJTS9KLMnMz1OyMqoFAA== -->')).toEqual({
      integration: 2,
    });
    expect(lostCreditMarker.read('<!-- graft:lost-credit:v1:q64FAA== -->')).toEqual({});
    expect(orderMarker.read('<!-- graft:order:v1:q64FAA== -->')).toEqual({});
  });
});
