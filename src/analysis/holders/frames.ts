import type { HolderSource } from './source';

export const holdersFromFrames: HolderSource = () => [];
