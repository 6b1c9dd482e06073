import { shapeOf } from './lines.ts';

/** A log up to this size is read whole. Of a longer one, this much of the end is. */
const END_CHARACTERS = 3_000_000;
/** How many earlier blocks are kept besides. */
const EARLIER_BLOCKS = 64;
const MOST_SHAPES = 50_000;
const ALARM =
  /rror|ERR|[Ff]ail|FAIL|atal|xception|panic|not ok|exited with|##\[group\]Run |[●✕✖✗×]/g;
const VERDICT = /##\[error\]|exited with [1-9]/;

interface Kept {
  text: string;
  /** The runner says here that a step failed. */
  decisive: boolean;
}

/**
 * Bounds a log of any length: keeps its end, and each earlier block in which an alarming line of a
 * new shape turns up, with the blocks on either side.
 */
export async function sieve(blocks: AsyncIterable<string>): Promise<string[]> {
  const end: string[] = [];
  const earlier = new EarlierBlocks();
  let size = 0;
  for await (const block of blocks) {
    end.push(block);
    size += block.length;
    while (size > END_CHARACTERS) {
      const oldest = end.shift() ?? '';
      size -= oldest.length;
      earlier.offer(oldest);
    }
  }
  return [...earlier.texts(), ...end];
}

class EarlierBlocks {
  readonly #kept: Kept[] = [];
  readonly #shapes = new Set<string>();
  #passedOver: string | undefined;
  #followsAlarm = false;

  offer(text: string): void {
    const alarming = this.#hasNewAlarm(text);
    const decisive = alarming && VERDICT.test(text);
    if (alarming && this.#passedOver !== undefined)
      this.#keep({ text: this.#passedOver, decisive });
    const wanted = alarming || this.#followsAlarm;
    if (wanted) this.#keep({ text, decisive });
    this.#passedOver = wanted ? undefined : text;
    this.#followsAlarm = alarming;
  }

  texts(): string[] {
    const last = this.#passedOver === undefined ? [] : [this.#passedOver];
    return [...this.#kept.map(({ text }) => text), ...last];
  }

  /** The first errors and the last matter most, so room is made in the middle. */
  #keep(block: Kept): void {
    this.#kept.push(block);
    if (this.#kept.length <= EARLIER_BLOCKS) return;
    const middle = EARLIER_BLOCKS / 2;
    const spare = this.#kept.findIndex(({ decisive }, index) => index >= middle && !decisive);
    this.#kept.splice(Math.max(middle, spare), 1);
  }

  #hasNewAlarm(text: string): boolean {
    const known = this.#shapes.size;
    ALARM.lastIndex = 0;
    for (
      let hit = ALARM.exec(text);
      hit && this.#shapes.size - known < 20;
      hit = ALARM.exec(text)
    ) {
      const start = Math.max(text.lastIndexOf('\n', hit.index) + 1, hit.index - 30);
      const end = text.indexOf('\n', hit.index) + 1 || text.length;
      const shape = shapeOf(text.slice(start, Math.min(end, hit.index + 60)));
      // A slice would keep its whole block in memory.
      if (!this.#shapes.has(shape)) this.#shapes.add(structuredClone(shape));
      ALARM.lastIndex = end;
    }
    const found = this.#shapes.size > known;
    if (this.#shapes.size > MOST_SHAPES) this.#shapes.clear();
    return found;
  }
}
