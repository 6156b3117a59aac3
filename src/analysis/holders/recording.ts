import type { HolderSource } from './source';

export const holdersFromRecording: HolderSource = () => [];
