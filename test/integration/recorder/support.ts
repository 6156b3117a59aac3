import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { prepareRecording, type RecordingJob } from '../../../src/inspect/recording';
import type { Frame } from '../../../src/model/frame';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';

export const DIST = join(ROOT, 'dist');

export const built = (name: string, ...flags: string[]): string =>
  compile(`recorder/${name}`, { flags: ['-O0', '-g', ...flags] });

export function newJob(request: Partial<Parameters<typeof prepareRecording>[0]> = {}): RecordingJob {
  return prepareRecording({ env: {}, dist: DIST, file: join(scratchFolder(), 'recording'), ...request });
}

export function runIn(job: Pick<RecordingJob, 'env'>, [file, ...args]: string[]) {
  const env = { ...process.env, ...job.env };
  return spawnSync(file, args, { env, encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' });
}

/** Records a command that must succeed, and say nothing on stderr. */
export async function record(command: string[], job = newJob()) {
  const { status, signal, stdout, stderr } = runIn(job, command);
  assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' }, stdout);
  return { ...(await job.facts()), stdout };
}

/** `FILE:LINE` of the line with the comment `at:NAME`. */
export function marked(file: string, name: string): string {
  const lines = readFileSync(join(ROOT, 'test/programs/recorder', file), 'utf8').split('\n');
  const index = lines.findIndex((line) => new RegExp(`at:${name}\\b`).test(line));
  assert.notEqual(index, -1);
  return `${file}:${index + 1}`;
}

export const lineOf = (frame: Frame | undefined): string => `${basename(frame?.file ?? '?')}:${frame?.line}`;
export const codesOf = (warnings: { code: string }[] = []): string[] => warnings.map(({ code }) => code);
