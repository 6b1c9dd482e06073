import { posix } from 'node:path';
import { unique } from '../../core/collections.ts';
import { closestWord } from '../../core/text.ts';
import { foldersAbove, type Snapshot } from '../snapshot.ts';
import { type Observation, observe, type Remedy } from '../types.ts';
import { type Document, type Piece, readDocument } from './document.ts';
import { when } from './past.ts';
import type { Scope } from './scope.ts';

interface Link extends Piece {
  document: Document;
  /** From the root of the repository. */
  target: string;
  anchor: string;
  /** A site generator decides what its address means. */
  onSite: boolean;
}

const NOT_RELATIVE = /^([a-z][\w+.-]*:|[/~@$%?]|www\.)|[{}<>*|$"\\]|\.\.\.|^[\w.+-]+@[\w.-]+$/i;
const SITE_CONFIG =
  /(^|\/)(mkdocs[\w.]*\.ya?ml|(docusaurus|astro|hugo)\.config\.\w+|book\.toml|hugo\.\w+|_config\.yml|_toctree\.yml|conf\.py|\.vitepress\/config\.\w+|(docs|mint|sidebar)\.json)$/;
const ROUTE = /\.html$|^[\w-]+\.(com|org|io|dev|net)\/|^[a-z][^./]*$/;
/** An agent reads these from the root of the repository. */
const FOR_AGENTS = /^\.(?!github\/)[\w-]+\/|(^|\/)(AGENTS|CLAUDE|GEMINI)\.md$/;
const PAGE_ENDINGS = ['.md', '.mdx', '/index.md', '/index.mdx', '/README.md'];
const MARKDOWN = /\.(mdx?|markdown)$/i;
/** Includes, macros and components, which add headings when the site is built. */
const GENERATES_HEADINGS = /\[\[autodoc|--8<--|\{\{|\{%|^::: \w+\.|^import .* from |^\s*<[A-Z]/;

export async function findDeadLinks(scope: Scope): Promise<Observation[]> {
  const { snapshot, documents } = scope;
  const isOnSite = siteTest(snapshot);
  const links = documents.flatMap((document) => linksOf(document, isOnSite(document)));
  const findings: Observation[] = [];
  for (const link of links.filter(({ target }) => !snapshot.has(target))) {
    const finding = await deadLink(link, scope);
    if (finding) findings.push(finding);
  }

  const anchored = links.filter(({ anchor, target }) => anchor && MARKDOWN.test(target));
  const pages = new Map(documents.map((document) => [document.path, document]));
  const others = unique(anchored.map(({ target }) => target)).filter((path) => !pages.has(path));
  for await (const [path, text] of snapshot.texts(others))
    pages.set(path, readDocument(path, text));
  return findings.concat(
    anchored.flatMap((link) => deadAnchor(link, pages.get(link.target)) ?? []),
  );
}

function siteTest(snapshot: Snapshot): (document: Document) => boolean {
  const configured = snapshot.paths
    .filter((path) => SITE_CONFIG.test(path))
    .map((path) => posix.dirname(path.replace('.vitepress/', '')))
    .flatMap((folder) => (folder === '.' ? ['docs', 'src', 'content'] : [folder]));
  // Pages that are called sources are built into something, if only in another repository.
  const roots = new Set([...configured, 'docs/src', 'docs/source', 'docs/content']);
  return ({ path, frontmatter }) =>
    /^(id|slug|layout|permalink|sidebar\w*) ?[:=]/m.test(frontmatter) ||
    path.endsWith('.mdx') ||
    foldersAbove(path).some((folder) => roots.has(folder));
}

function linksOf(document: Document, onSite: boolean): Link[] {
  return document.links.flatMap((piece) => {
    if (NOT_RELATIVE.test(piece.text)) return [];
    const [address = '', anchor = ''] = piece.text.split('#').map(decode);
    const file = address.replace(/\?.*/, '');
    const target = file
      ? posix.join(posix.dirname(document.path), file).replace(/\/$/, '')
      : document.path;
    // Above the root lie GitHub's own pages, such as ../../issues.
    return target.startsWith('..') ? [] : [{ ...piece, document, target, anchor, onSite }];
  });
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function deadLink(link: Link, { snapshot, past }: Scope): Promise<Observation | undefined> {
  const { target, text, line, document } = link;
  const page = target.replace(/\.html$/, '');
  if (PAGE_ENDINGS.some((ending) => snapshot.has(page + ending))) return undefined;
  if (await snapshot.isIgnored(target)) return undefined;
  const deletion = await past.deletionOf(target);
  const isPlaceholder = /^(link|url|path|todo|tbd|\w+[-_](url|link))$|(^|\/)path\/to\//i.test(text);
  const isFromPageToPage = /^title:/m.test(document.frontmatter) && !posix.extname(target);
  const isRoute = link.onSite || isFromPageToPage || ROUTE.test(text.replace(/[#?].*/, ''));
  if (!deletion && (isRoute || isPlaceholder)) return undefined;

  const fromRoot = posix.normalize(decode(text.replace(/[#?].*/, ''))).replace(/\/$/, '');
  if (snapshot.has(fromRoot) && FOR_AGENTS.test(document.path)) return undefined;

  const misplaced = snapshot.has(fromRoot) && fromRoot.includes('/') ? fromRoot : undefined;
  const moved = deletion ? await past.newPlaceOf(target, snapshot) : misplaced;
  const address = moved && (posix.relative(posix.dirname(document.path), moved) || '.');
  const replacement = address && text.replace(/^[^#?]*/, () => encodeURI(address));
  const fate = deletion ? `was ${moved ? 'moved' : 'removed'} ${when(deletion)}` : 'does not exist';
  return observe(target, {
    rule: 'dead-link',
    severity: 'should',
    message: `The link to \`${text}\` is dead: \`${target}\` ${fate}.`,
    path: document.path,
    line,
    fix: replacement ? `Link to \`${replacement}\`.` : 'Correct the link, or remove it.',
    commit: deletion?.commit,
    remedy: remedyOf(text, replacement),
  });
}

function deadAnchor(link: Link, page: Document | undefined): Observation | undefined {
  const { text, line, document, onSite } = link;
  const anchor = link.anchor.toLowerCase().replace(/^user-content-/, '');
  if (!page || page.anchors.has(anchor)) return undefined;
  if (/^(top|readme|l\d+(c\d+)?(-l\d+(c\d+)?)?|fn.*|[/!:].*)$/.test(anchor)) return undefined;
  if (onSite && mayHoldOnSite(page, anchor)) return undefined;
  const guess = closestWord(anchor, [...page.anchors]);
  return observe(`${page.path}#${anchor}`, {
    rule: 'dead-anchor',
    severity: 'should',
    message: `The link to \`${text}\` is dead: \`${page.path}\` has no such heading.`,
    path: document.path,
    line,
    fix: guess ? `Did you mean \`#${guess}\`?` : 'Link to a heading that exists.',
    // A heading that is merely alike may be about something else.
    remedy: remedyOf(
      text,
      guess && fold(guess) === fold(anchor) ? text.replace(/#.*/, `#${guess}`) : undefined,
    ),
  });
}

/** Each site generator has its own way with punctuation and prefixes. */
function mayHoldOnSite(page: Document, anchor: string): boolean {
  const words = anchor.split(/[-_.]/).map(fold);
  const isAlike = (other: string): boolean =>
    other !== '' && (fold(anchor).endsWith(other) || words.every((word) => other.includes(word)));
  return (
    [...page.anchors].map(fold).some(isAlike) ||
    page.prose.some(({ text }) => GENERATES_HEADINGS.test(text))
  );
}

function fold(anchor: string): string {
  return anchor.replace(/[^\p{L}\p{N}]/gu, '');
}

function remedyOf(from: string, to: string | undefined): Remedy {
  return to ? { kind: 'edit', from, to } : { kind: 'model' };
}
