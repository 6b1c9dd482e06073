import { slug } from 'github-slugger';

export interface Piece {
  text: string;
  line: number;
}

export interface Span extends Piece {
  /** The line that it stands in, after the one before it in the same paragraph. */
  sentence: string;
  heading: string;
}

export interface Document {
  path: string;
  /** Inline code. */
  spans: Span[];
  /** The lines of fenced code. */
  code: Array<Span & { language: string }>;
  links: Piece[];
  /** The lines outside code, with their inline code blanked. */
  prose: Piece[];
  anchors: Set<string>;
  frontmatter: string;
}

const FRONTMATTER = /^(---|\+\+\+)\n[\s\S]*?\n\1[ \t]*(?=\n|$)/;
const FENCE = /^[\s>]*(?:(?:[-*+]|\d+[.)])\s+)?(`{3,}(?=[^`]*$)|~{3,})\s*([\w-]*)/;
const CODE_SPAN = /(?<!`)(`+)(?!`)(.{1,500}?)(?<!`)\1(?!`)/g;
const LINK =
  /(?<!\\)\]\(\s*(?:<([^>]{1,500})>|((?:[^\s()]|\([^\s()]*\)){1,500}))(?:\s+["'(][^)]{0,300})?\s*\)|^ {0,3}\[(?!\^)[^\]]+\]:\s*<?([^\s>]+)>?(?:\s+["'(].*)?\s*$|<(?:a|img)\s[^>]{0,300}?\b(?:href|src)=["']([^"']+)/g;
const NAMED_ANCHOR = /\b(?:id|name)=["']?([^\s"'>]+)|\{:?\s*#([^\s}]+)/g;

/**
 * What a Markdown file refers to and what may be referred to in it. It goes line by line, because
 * building a syntax tree of every page would take most of an audit's time.
 */
export function readDocument(path: string, text: string): Document {
  const frontmatter = FRONTMATTER.exec(text)?.[0] ?? '';
  const document: Document = {
    path,
    spans: [],
    code: [],
    links: [],
    prose: [],
    anchors: new Set(),
    frontmatter,
  };
  const lines = (frontmatter.replace(/.+/g, '') + text.slice(frontmatter.length)).split('\n');
  const repeats = new Map<string, number>();
  const state = { fence: '', language: '', heading: '', previous: '', lead: '' };
  let inComment = false;
  let inList = false;

  for (const [index, raw] of lines.entries()) {
    const line = index + 1;
    const [, fence = '', language = ''] = (!inComment && FENCE.exec(raw)) || [];
    if (state.fence) {
      const { lead: sentence, heading } = state;
      if (fence.startsWith(state.fence) && !language) state.fence = '';
      else document.code.push({ text: raw, line, sentence, heading, language: state.language });
      continue;
    }
    if (fence && !(path.endsWith('.rst') && fence.startsWith('~'))) {
      Object.assign(state, { fence, language: language.toLowerCase(), previous: '' });
      continue;
    }
    if (/^\S|^ {1,3}\S/.test(raw))
      inList = /^\s*([-*+]|\d+[.)])\s|^[<!?:=]/.test(raw) || (inList && raw[0] === ' ');
    const isIndentedCode = /^( {4}|\t)/.test(raw) && !inList && state.previous === '';
    const [visible, commentGoesOn]: [string, boolean] = withoutComments(raw, inComment);
    inComment = commentGoesOn;
    if (isIndentedCode || visible.trim() === '') {
      state.previous = '';
      continue;
    }
    const title = titleOf(visible, state.previous);
    if (title !== undefined) {
      state.heading = title;
      const anchor = anchorOf(title);
      const seen = repeats.get(anchor) ?? 0;
      repeats.set(anchor, seen + 1);
      document.anchors.add(seen === 0 ? anchor : `${anchor}-${seen}`);
    }
    const startsItem = /^\s*([-*+|]|\d+[.)])\s/.test(visible);
    const sentence = startsItem ? visible : `${state.previous} ${visible}`;
    readLine(document, { text: visible, line, sentence, heading: state.heading });
    state.previous = visible;
    state.lead = sentence;
  }
  return document;
}

function readLine(document: Document, place: Span): void {
  const { line } = place;
  const text = place.text.replace(CODE_SPAN, (_span, _ticks, content: string) => {
    document.spans.push({ ...place, text: content.trim() });
    return '``';
  });
  document.prose.push({ text, line });
  for (const [, ...targets] of text.matchAll(LINK)) {
    document.links.push({ text: targets.find(Boolean) ?? '', line });
  }
  for (const [, id, attribute] of text.matchAll(NAMED_ANCHOR)) {
    document.anchors.add((id ?? attribute ?? '').toLowerCase());
  }
}

function withoutComments(line: string, inComment: boolean): [visible: string, goesOn: boolean] {
  if (!inComment && !line.includes('<!--')) return [line, false];
  const closed = `${inComment ? '<!--' : ''}${line}`.replace(/<!--.*?-->/g, '');
  return /^\s*<!--/.test(closed) ? ['', true] : [closed, false];
}

function titleOf(line: string, previous: string): string | undefined {
  if (previous && /^ {0,3}(=+|-{2,})\s*$/.test(line)) return previous.trim();
  const title = /^[\s>]*(?:[-*] |\d+\. )?#{1,6}\s(.*)|<h[1-6][^>]*>(.*?)<\/h/.exec(line);
  return title ? (title[1] ?? title[2] ?? '').trim().replace(/ #+$/, '') : undefined;
}

function anchorOf(title: string): string {
  const parts = title.replace(/!?\[([^\]]*)\](\([^)]*\)|\[[^\]]*\])/g, '$1').split('`');
  const shown = parts.map((part, index) =>
    index % 2 === 1 ? part : part.replace(/(?<!\\)<[^>]*>|&\w+;|\{:?\s*#[^}]*\}|\b_+|_+\b/g, ''),
  );
  return slug(shown.join('').trim());
}
