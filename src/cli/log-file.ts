import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { GraftError, messageOf } from '../core/errors.ts';

const GZIP = Buffer.from([0x1f, 0x8b]);
const ZIP = Buffer.from('PK\x03\x04', 'latin1');

/** The bytes of a file, or of standard input for `-`, unpacked if they are gzipped. */
export async function* readLog(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* unpacked(path === '-' ? process.stdin : createReadStream(path));
  } catch (cause) {
    throw new GraftError(
      'unreadable-log',
      `The log ${path} cannot be read (${messageOf(cause)}).`,
      'Name a text file or a gzipped one, or pass - to read standard input.',
      { cause },
    );
  }
}

async function* unpacked(stream: Readable): AsyncGenerator<Uint8Array> {
  const chunks: AsyncIterableIterator<Buffer> = stream[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) return;
  const startsWith = (magic: Buffer): boolean =>
    magic.equals(first.value.subarray(0, magic.length));
  if (startsWith(ZIP)) throw new Error("it is a zip archive; unpack the failed job's file first");
  async function* whole(): AsyncGenerator<Buffer> {
    yield first.value;
    yield* chunks;
  }
  // The pipeline hands an error on to its last stream, whose reader then throws it.
  yield* startsWith(GZIP) ? pipeline(Readable.from(whole()), createGunzip(), () => {}) : whole();
}
