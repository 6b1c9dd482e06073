import { shapeOf } from './lines.ts';
import { CONCLUDES, isRoutine, type Signal, STACK_FRAME, signalOf } from './signals.ts';
import type { Layout } from './steps.ts';
import type { Line } from './types.ts';

export interface RankedLine extends Line {
  index: number;
  /** What the line says by itself. */
  weight: number;
  /** How likely its part of the log is to hold the failure, up to 1. */
  focus: number;
  /** How much the excerpt gains by it, its neighbours and its repeats considered. */
  value: number;
}

/** Signals look at the start of a line only, which bounds what any pattern can cost. */
const EXAMINED_CHARACTERS = 300;
/** What BuildKit, Compose, pnpm, Turborepo and loggers put before a tool's own line. */
const RELAY_PREFIX =
  /^(?:#\d+ \d+\.\d+ |[\w.-]+ +\| |[@\w/.-]+[: ](?:build|test|lint|typecheck): |\[[\d:.]+\] )/;
const FOCUS = { firstFailed: 1, laterFailed: 0.8, before: 0.12, after: 0.04 };
const ANNOTATION = { weight: 10, reach: 300 };
/** A tool's last words are worth this much, fading over this many characters. */
const ENDING = { weight: 5, reach: 2500 };
const LEAD_IN = { usual: 150, conclusion: 500 };
/** After this many lines of one kind, the next counts for half. */
const PATIENCE = 12;
const SHARE_OF_NEIGHBOUR = 0.8;

interface Reading extends RankedLine {
  reach: number;
  kind: Signal | 'annotation' | undefined;
  /** Its share of the distance over which a signal fades. */
  span: number;
  /** `weight`, less where many of its kind came before. */
  urgency: number;
  /** Below 1 for progress, stack frames and repeats. */
  novelty: number;
}

export function rankLines(lines: readonly Line[], layout: Layout): RankedLine[] {
  const readings = lines.map((line, index) => read(line, index, layout.echoed.has(index)));
  setFocus(readings, layout);
  discountRepeats(readings);
  const after = spread(readings, ({ reach }) => reach);
  const before = spread(readings.toReversed(), ({ text }) =>
    CONCLUDES.test(text) ? LEAD_IN.conclusion : LEAD_IN.usual,
  ).reverse();
  const ending = nearnessToEnd(readings, layout);
  for (const line of readings) {
    const { index, urgency, novelty, focus } = line;
    const context = SHARE_OF_NEIGHBOUR * Math.max(after[index] ?? 0, before[index] ?? 0);
    line.value = (Math.max(urgency, context) + (ending[index] ?? 0) + 0.01) * novelty * focus;
  }
  return readings;
}

export function examinedPart(text: string): string {
  return text.slice(0, EXAMINED_CHARACTERS).replace(RELAY_PREFIX, '');
}

function read({ text, tag }: Line, index: number, echoed: boolean): Reading {
  const examined = examinedPart(text);
  const isAnnotation = tag === 'error';
  const isQuiet = !isAnnotation && (echoed || tag === 'debug' || isRoutine(examined));
  const isFrame = STACK_FRAME.test(examined);
  const signal = isQuiet || isFrame ? undefined : signalOf(examined);
  const { weight = 0, reach = 0 } = isAnnotation ? ANNOTATION : (signal ?? {});
  const quietNovelty = echoed && tag !== 'group' ? 0.05 : 0.15;
  return {
    text,
    tag,
    index,
    weight,
    reach,
    urgency: weight,
    kind: isAnnotation ? (signal ?? 'annotation') : signal,
    // A stack trace is one thing, however long it is.
    span: Math.min(text.length, 120) / (isFrame ? 5 : 1),
    novelty: isQuiet ? quietNovelty : isFrame ? 0.6 : 1,
    focus: 1,
    value: 0,
  };
}

function setFocus(lines: readonly Reading[], { failed }: Layout): void {
  const lastEnd = failed.at(-1)?.end ?? 0;
  for (const line of lines) line.focus = line.index > lastEnd ? FOCUS.after : FOCUS.before;
  failed.forEach(({ start, end }, position) => {
    const focus = position === 0 ? FOCUS.firstFailed : FOCUS.laterFailed;
    for (const line of lines.slice(start, end + 1)) line.focus = focus;
  });
}

/** The tenth error of a kind says less than the first, and an exact repeat says nothing new. */
function discountRepeats(lines: readonly Reading[]): void {
  const shapes = new Map<string, number>();
  const kinds = new Map<Reading['kind'], number>();
  const texts = new Set<string>();
  for (const line of lines) {
    if (line.focus < FOCUS.laterFailed) continue;
    const shape = shapeOf(line.text);
    const seen = shapes.get(shape) ?? 0;
    shapes.set(shape, seen + 1);
    line.novelty *= texts.has(line.text) ? 0.25 / (1 + seen / 4) : 1 / (1 + seen / 8);
    const ofItsKind = kinds.get(line.kind) ?? 0;
    line.urgency *= 0.2 + 0.8 / (1 + ofItsKind / PATIENCE);
    if (!texts.has(line.text)) kinds.set(line.kind, ofItsKind + 1);
    texts.add(line.text);
  }
}

/** For each line, the strongest pull of a signal earlier in the list. It fades with distance. */
function spread(lines: readonly Reading[], reachOf: (line: Reading) => number): number[] {
  let pull = 0;
  let reach = 1;
  return lines.map((line) => {
    const felt = pull;
    pull *= Math.exp(-line.span / reach);
    const own = line.urgency * Math.sqrt(line.novelty);
    const ownReach = reachOf(line);
    if (ownReach > 0 && own > pull) {
      // A weaker signal inside a failure's report prolongs it, and does not cut it short.
      reach = pull > 1 ? Math.max(reach, ownReach) : ownReach;
      pull = own;
    }
    return felt;
  });
}

function nearnessToEnd(lines: readonly Reading[], { failed }: Layout): number[] {
  const ends = new Set(failed.map(({ end }) => end));
  let distance = 0;
  const reversed = lines.toReversed().map((line) => {
    if (ends.has(line.index)) distance = 0;
    const nearness = ENDING.weight / (1 + distance / ENDING.reach) ** 2;
    distance += line.span;
    return nearness;
  });
  return reversed.reverse();
}
