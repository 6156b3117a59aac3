export { readDump } from './read';
export { writeFileSafely } from './write';
