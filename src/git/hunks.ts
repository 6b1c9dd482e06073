export interface DiffLine {
  kind: '+' | '-' | ' ';
  /** Without the line ending. */
  text: string;
  /** For a line that one side lacks, that side's number is of the line that follows. */
  oldLine: number;
  newLine: number;
}

export interface Hunk {
  oldStart: number;
  oldCount: number;
  newStart: number;
  newCount: number;
  /** Git's guess at the enclosing declaration. */
  heading: string;
  lines: DiffLine[];
}

const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@ ?(.*)/;

/** The hunks of one file's unified diff. */
export function parseHunks(patch: string): Hunk[] {
  const hunks: Hunk[] = [];
  let oldLine = 0;
  let newLine = 0;
  let remaining = 0;
  for (const line of patch.split('\n')) {
    const kind = line[0];
    if (remaining > 0 && (kind === '+' || kind === '-' || kind === ' ')) {
      const text = line.slice(1, line.endsWith('\r') ? -1 : undefined);
      hunks.at(-1)?.lines.push({ kind, text, oldLine, newLine });
      if (kind !== '+') oldLine++;
      if (kind !== '-') newLine++;
      remaining -= kind === ' ' ? 2 : 1;
      continue;
    }
    const hunk = kind === '@' ? parseHeader(line) : undefined;
    if (!hunk) continue;
    hunks.push(hunk);
    // An empty side names the line before the change.
    oldLine = hunk.oldStart + (hunk.oldCount === 0 ? 1 : 0);
    newLine = hunk.newStart + (hunk.newCount === 0 ? 1 : 0);
    remaining = hunk.oldCount + hunk.newCount;
  }
  return hunks;
}

function parseHeader(line: string): Hunk | undefined {
  const match = HUNK_HEADER.exec(line);
  if (!match) return undefined;
  const [, oldStart, oldCount = 1, newStart, newCount = 1, heading = ''] = match;
  return {
    oldStart: Number(oldStart),
    oldCount: Number(oldCount),
    newStart: Number(newStart),
    newCount: Number(newCount),
    heading,
    lines: [],
  };
}

export function addedLines({ hunks }: { hunks: readonly Hunk[] }): DiffLine[] {
  return hunks.flatMap((hunk) => hunk.lines.filter((line) => line.kind === '+'));
}

export function removedLines({ hunks }: { hunks: readonly Hunk[] }): DiffLine[] {
  return hunks.flatMap((hunk) => hunk.lines.filter((line) => line.kind === '-'));
}
