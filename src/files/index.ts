export { readDump } from './read';
export { assertWritable, writeFileSafely } from './write';
