import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { fileNameFor } from '../system/digest.js';
import { inFolderSync } from './store-disk.js';
import type { Derived } from './store-types.js';

const CHECKSUM_BYTES = 4;

/** Lends a buffer of this many bytes. */
type Room = (size: number) => Buffer;

function readInto(room: Room, path: string): Buffer {
  const file = fs.openSync(path, 'r');
  try {
    const bytes = room(fs.fstatSync(file).size);
    return bytes.subarray(0, fs.readSync(file, bytes));
  } finally {
    fs.closeSync(file);
  }
}

function writePieces(path: string, pieces: readonly Uint8Array[]): void {
  const file = fs.openSync(path, 'w');
  try {
    fs.writevSync(file, pieces);
  } finally {
    fs.closeSync(file);
  }
}

/**
 * One file for each value, ending in its CRC-32. Never flushed: a torn or short file is a miss.
 * A value that is read lies in a buffer from `room`.
 */
export function derivedFiles(
  folder: string,
  room: Room = (size) => Buffer.allocUnsafe(size),
): Derived {
  const pathOf = (kind: string, key: string): string => `${folder}/${kind}/${fileNameFor(key)}`;
  return {
    get(kind, key) {
      try {
        const path = pathOf(kind, key);
        if (!fs.existsSync(path)) return undefined;
        const file = readInto(room, path);
        const bytes = file.subarray(0, -CHECKSUM_BYTES);
        return file.readUInt32BE(bytes.length) === crc32(bytes) ? bytes : undefined;
      } catch {
        return undefined;
      }
    },
    set(kind, key, content) {
      const all = typeof content === 'string' ? [Buffer.from(content)] : [content].flat();
      // Given an empty buffer, zlib starts its sum anew.
      const pieces = all.filter(({ length }) => length > 0);
      const checksum = Buffer.alloc(CHECKSUM_BYTES);
      checksum.writeUInt32BE(pieces.reduce((sum, piece) => crc32(piece, sum), 0));
      const path = pathOf(kind, key);
      const staged = `${path}.${randomUUID()}`;
      try {
        inFolderSync(dirname(path), () => writePieces(staged, [...pieces, checksum]));
        fs.renameSync(staged, path);
      } catch {
        fs.rm(staged, () => undefined);
      }
    },
    clear: () => rm(folder, { recursive: true, force: true, maxRetries: 2 }).catch(() => undefined),
  };
}
