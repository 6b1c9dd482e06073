import { type Finding, locationOf } from '../core/finding.ts';
import { code, link } from '../core/markdown.ts';
import { shortSha } from '../core/text.ts';

/** `path:line` as Markdown that links to that line at a commit; empty without a path. */
export function locationLink(
  repositoryUrl: string,
  sha: string,
  place: Pick<Finding, 'path' | 'line'>,
): string {
  if (place.path === undefined) return '';
  const path = place.path.split('/').map(encodeURIComponent).join('/');
  // A rendered document has no line anchors.
  const query = /\.(md|markdown|mdx|rst)$/i.test(place.path) ? '?plain=1' : '';
  const anchor = place.line === undefined ? '' : `${query}#L${place.line}`;
  return link(code(locationOf(place)), `${repositoryUrl}/blob/${sha}/${path}${anchor}`);
}

export function commitLink(repositoryUrl: string, sha: string): string {
  return link(code(shortSha(sha)), `${repositoryUrl}/commit/${sha}`);
}
