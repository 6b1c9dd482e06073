import { z } from 'zod';
import { redactThoroughly } from '../../core/secrets.ts';
import {
  count,
  decodeText,
  detectEncoding,
  looksBinary,
  splitLines,
  truncate,
} from '../../core/text.ts';
import { readBytes } from './files.ts';
import { confine } from './paths.ts';
import { defineTool, linesThatFit } from './tool.ts';

const LONGEST_LINE = 1000;

export const read = defineTool(
  'Read a file, or lines from..to of it.',
  z.object({ path: z.string(), from: z.int().optional(), to: z.int().optional() }),
  async ({ path: given, from = 1, to }, { files, hides }) => {
    const path = confine(given, hides);
    const bytes = await readBytes(files, path);
    if (detectEncoding(bytes) === 'utf-8' && looksBinary(bytes)) {
      throw new Error(`${path} is binary.`);
    }
    // The whole file is redacted, since a range could start in the middle of a key.
    const lines = splitLines(await redactThoroughly(decodeText(bytes)));
    const first = Math.max(1, from);
    const wanted = lines
      .slice(first - 1, to && Math.max(0, to))
      .map((line, index) => `${first + index}\t${truncate(line, LONGEST_LINE)}`);
    if (wanted.length === 0) return `No such lines: the file has ${count(lines.length, 'line')}.`;
    const shown = linesThatFit(wanted);
    if (shown.length < wanted.length) {
      shown.push(`[Cut: read on from line ${first + shown.length} of ${lines.length}.]`);
    }
    return shown.join('\n');
  },
);
