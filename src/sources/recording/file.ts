// The file of a recording. Its header is `struct log_header` of src/recorder/log.h.
import { randomBytes } from 'node:crypto';
import { closeSync, ftruncateSync, lstatSync, openSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { withReader } from '../../linux/elf/headers';
import { reasonOf } from '../../linux/system-error';
import { LockscopeError } from '../../model/errors';
import { RECORDER_MAGIC, RECORDER_VERSION, type RecordedRun } from '../../model/recorded-run';
import { DamagedRecord, parseRecords } from './parse';

/** The file is sparse, so only what is written takes room. */
const SIZE = 64 << 20;
const HEADER = { bytes: 4096, version: 16, size: 20, identity: 24, used: 32, full: 44, diskFull: 48, suppressions: 64 };
const LONGEST_PATH = 1023;
const TEMPORARY_NAME = /^lockscope-recording-(\d+)-[0-9a-f]+$/;
const DAY_MS = 24 * 3600 * 1000;

export interface RecordingFile {
  run: RecordedRun;
  /** Random, in hex. A process knows that of the file that it writes to. */
  identity: string;
  /** The suppressions file that the recording was started with. */
  suppressions: string | undefined;
}

/** Only a Lockscope that was killed leaves one behind. */
function removeAbandoned(): void {
  try {
    for (const name of readdirSync(tmpdir())) {
      const pid = TEMPORARY_NAME.exec(name)?.[1];
      const stat = pid && !statSync(`/proc/${pid}`, { throwIfNoEntry: false }) && lstatSync(join(tmpdir(), name));
      if (stat && stat.uid === process.getuid?.() && stat.mtimeMs < Date.now() - DAY_MS) rmSync(join(tmpdir(), name));
    }
  } catch {
    // Another run has just removed it, or the folder may not be listed.
  }
}

export function temporaryRecordingPath(): string {
  removeAbandoned();
  return resolve(tmpdir(), `lockscope-recording-${process.pid}-${randomBytes(6).toString('hex')}`);
}

export function isRecordingFile(path: string): boolean {
  try {
    const isFile = statSync(path).isFile();
    return isFile && withReader(path, (read) => read(0, RECORDER_MAGIC.length).toString()) === RECORDER_MAGIC;
  } catch {
    return false;
  }
}

export function createRecordingFile(path: string, suppressions = '', size = SIZE): void {
  const header = Buffer.alloc(HEADER.bytes);
  header.write(RECORDER_MAGIC);
  header.writeUInt32LE(RECORDER_VERSION, HEADER.version);
  header.writeUInt32LE(size, HEADER.size);
  randomBytes(8).copy(header, HEADER.identity);
  header.writeBigUInt64LE(BigInt(HEADER.bytes), HEADER.used);
  header.write(suppressions, HEADER.suppressions);
  let file: number | undefined;
  try {
    if (Buffer.byteLength(path) > LONGEST_PATH) throw new Error('its path is too long');
    // An earlier recording is unlinked and never emptied: a process that still writes to it would get SIGBUS.
    if (isRecordingFile(path)) rmSync(path);
    file = openSync(path, 'wx', 0o600);
    writeFileSync(file, header);
    ftruncateSync(file, size);
  } catch (error) {
    if (file !== undefined) rmSync(path);
    const message = `Cannot create the recording ${path}: ${reasonOf(error)}.`;
    throw new LockscopeError(message, { code: 'recording-not-created', path, cause: error });
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function readOnce(path: string): RecordingFile {
  return withReader(path, (read) => {
    const header = read(0, HEADER.bytes);
    if (header.length < HEADER.bytes) throw new DamagedRecord('it is cut short');
    const version = header.readUInt32LE(HEADER.version);
    if (version !== RECORDER_VERSION) {
      const message = `${path} is a recording in format ${version}. Read it with the Lockscope that made it.`;
      throw new LockscopeError(message, { code: 'foreign-recording', path });
    }
    const [size, used] = [header.readUInt32LE(HEADER.size), Number(header.readBigUInt64LE(HEADER.used))];
    const isFull = header.readUInt32LE(HEADER.full) !== 0 || used > size;
    if (size > SIZE || used < HEADER.bytes) throw new DamagedRecord('its header is wrong');
    const bytes = read(0, Math.min(size, used));
    if (bytes.length < Math.min(size, used)) throw new DamagedRecord('it is cut short');
    const cutShortBy = header.readUInt32LE(HEADER.diskFull) ? 'disk-full' : isFull ? 'file-full' : undefined;
    return {
      run: { ...parseRecords(bytes, HEADER.bytes), cutShortBy },
      identity: header.toString('hex', HEADER.identity, HEADER.identity + 8),
      suppressions: header.toString('utf8', HEADER.suppressions).replace(/\0.*/s, '') || undefined,
    };
  });
}

export function readRecordingFile(path: string, attempts = 2): RecordingFile {
  try {
    if (!statSync(path).isFile() || withReader(path, (read) => read(0, 16).toString()) !== RECORDER_MAGIC) {
      throw new LockscopeError(`${path} is not a Lockscope recording.`, { code: 'foreign-recording', path });
    }
    return readOnce(path);
  } catch (error) {
    if (error instanceof LockscopeError) throw error;
    if (!(error instanceof DamagedRecord)) {
      const message = `Cannot read the recording ${path}: ${reasonOf(error)}.`;
      throw new LockscopeError(message, { code: 'recording-not-read', path, cause: error });
    }
    // A record that is being written can look damaged.
    if (attempts > 1) return readRecordingFile(path, attempts - 1);
    const message = `The recording ${path} is damaged: ${error.message}. Record the run again.`;
    throw new LockscopeError(message, { code: 'damaged-recording', path });
  }
}
