import { withoutComments } from '../../workspace/guards/tokens.ts';

export interface ExportFaults {
  /** The code never names them. */
  missing: string[];
  /** They may be exported, but the file does not show it. */
  unseen: string[];
}

const SCRIPT = /\.[cm]?[jt]sx?$/;
/** From `export` to the end of the names that it declares or lists. */
const EXPORT_HEAD = /\bexport\b[\w$ \t*]{0,300}(?:[{[][\w$\s,:]{0,5000}[}\]])?/g;
const EXPORTS_ALL = /\bexport\s+(?:type\s+)?\*\s*from\b/;
/** A name, alone or with a signature or a note in brackets. */
const NAME = /^[\p{L}_$][\p{L}\p{N}_$]*(?=$|\s*[(<])/u;

/** Only ES modules mark their exports plainly. Elsewhere a name counts when the code has it. */
export function checkExports(path: string, text: string, wanted: readonly string[]): ExportFaults {
  const code = withoutComments(path, text);
  const heads = (SCRIPT.test(path) && code.match(EXPORT_HEAD)) || [];
  const named = wordsOf(code);
  const exported = heads.length > 0 ? wordsOf(heads.join(' ')) : named;
  const exportsAll = EXPORTS_ALL.test(code);
  const faults: ExportFaults = { missing: [], unseen: [] };
  for (const item of wanted) {
    const name = NAME.exec(item)?.[0];
    if (name === undefined ? code.includes(item) : exported.has(name)) continue;
    const isPossible = name === undefined || named.has(name) || exportsAll;
    faults[isPossible ? 'unseen' : 'missing'].push(item);
  }
  return faults;
}

function wordsOf(text: string): Set<string> {
  return new Set(text.split(/[^\p{L}\p{N}_$]+/u));
}
