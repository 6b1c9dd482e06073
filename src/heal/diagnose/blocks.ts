import { detectEncoding } from '../../core/text.ts';

export type LogSource = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const BLOCK_CHARACTERS = 32_768;
const ENCODING_BYTES = 4;

/** A stream of bytes as pieces of text that end where a line does. */
export async function* blocksOf(source: LogSource): AsyncGenerator<string> {
  let pending = '';
  for await (const text of decode(source)) {
    pending += text;
    while (pending.length >= 2 * BLOCK_CHARACTERS) {
      const end = pending.lastIndexOf('\n', 2 * BLOCK_CHARACTERS) + 1;
      const size = end || BLOCK_CHARACTERS;
      yield withLineEnds(pending.slice(0, size));
      pending = pending.slice(size);
    }
  }
  if (pending) yield withLineEnds(pending);
}

/** Where there is no line feed at all, carriage returns are what ends the lines. */
function withLineEnds(block: string): string {
  return block.includes('\n') ? block : `${block.replaceAll('\r', '\n')}\n`;
}

async function* decode(source: LogSource): AsyncGenerator<string> {
  let start = Buffer.alloc(0);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of source) {
    if (!decoder) {
      start = Buffer.concat([start, chunk]);
      if (start.length < ENCODING_BYTES) continue;
    }
    const bytes = decoder ? chunk : start;
    decoder ??= new TextDecoder(detectEncoding(start));
    for (let at = 0; at < bytes.length; at += BLOCK_CHARACTERS) {
      yield decoder.decode(bytes.subarray(at, at + BLOCK_CHARACTERS), { stream: true });
    }
  }
  yield decoder ? decoder.decode() : new TextDecoder(detectEncoding(start)).decode(start);
}
