import {
  type Document,
  isMap,
  isNode,
  isScalar,
  LineCounter,
  parseDocument,
  visit,
  type YAMLError,
} from 'yaml';
import { messageOf } from '../core/errors.ts';

export interface ConfigProblem {
  line: number;
  message: string;
}

type Path = readonly PropertyKey[];

export interface ReadYaml {
  /** Undefined where the problems leave its shape a guess, whose errors would mislead. */
  data: unknown;
  problems: ConfigProblem[];
  /** Where the key at a path is written; for a missing key, where its parent is. */
  lineOf(path: Path): number;
}

interface Fault {
  offset: number;
  message: string;
}

const QUOTE_IT = 'Put quotes around a value that starts with * or !.';

/** Slips that YAML would take in silence, as other text than was meant. */
const SLIPS: ReadonlyArray<{ pattern: RegExp; message: string }> = [
  {
    pattern: /^[^#\n]*\uFFFD/gm,
    message: 'This line is not in a Unicode encoding. Save the file as UTF-8.',
  },
  {
    pattern: /^ *(?:-|[\w-]+:)?\u00A0/gm,
    message: 'This line has a no-break space where YAML needs a plain one.',
  },
];

/** Reads YAML that a person typed, with a line for everything that is wrong in it. */
export function readYaml(text: string): ReadYaml {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const errors = [...document.errors, ...document.warnings.filter(isUnknownTag)];
  const faults = [...slipsIn(text), ...errors.map(faultOf), ...faultsOfNodes(document)];
  const repeatedKeys = errors.filter(({ code }) => code === 'DUPLICATE_KEY');
  let data: unknown;
  try {
    if (faults.length === repeatedKeys.length) data = document.toJS() ?? {};
  } catch (error) {
    faults.push({ offset: 0, message: `Not valid YAML: ${messageOf(error)}.` });
  }
  return {
    data,
    problems: faults
      .sort((a, b) => a.offset - b.offset)
      .map(({ offset, message }) => ({ line: lineAt(offset), message })),
    lineOf: (path) => lineAt(offsetOf(document, path)),
  };
}

function isUnknownTag({ code }: YAMLError): boolean {
  return code === 'TAG_RESOLVE_FAILED';
}

function slipsIn(text: string): Fault[] {
  return SLIPS.flatMap(({ pattern, message }) =>
    [...text.matchAll(pattern)].map(({ index }) => ({ offset: index, message })),
  );
}

function faultOf(error: YAMLError): Fault {
  const [offset] = error.pos;
  if (error.code === 'MULTIPLE_DOCS') {
    return { offset, message: 'The file may hold only one document. Remove this `---`.' };
  }
  const advice = isUnknownTag(error) || error.code === 'BAD_ALIAS' ? ` ${QUOTE_IT}` : '';
  return { offset, message: `Not valid YAML: ${error.message}.${advice}` };
}

function faultsOfNodes(document: Document): Fault[] {
  const faults: Fault[] = [];
  visit(document, {
    Alias(_key, alias, ancestors) {
      const offset = alias.range?.[0] ?? 0;
      const target = alias.resolve(document);
      if (!target)
        faults.push({ offset, message: `*${alias.source} is not an alias. ${QUOTE_IT}` });
      else if (ancestors.includes(target))
        faults.push({ offset, message: 'This alias holds itself.' });
    },
    Scalar(_key, { type, source = '', range }) {
      if (type !== 'PLAIN' || !/^[“‘„].*[”’“]$/.test(source)) return;
      faults.push({ offset: range?.[0] ?? 0, message: `Write ${source} with straight quotes.` });
    },
  });
  return faults;
}

function offsetOf(document: Document, path: Path): number {
  if (path.length === 0) return 0;
  const parent = document.getIn(path.slice(0, -1), true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1))?.key
    : document.getIn(path, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, path.slice(0, -1));
}
