import type { HolderSource } from './source';

export const holdersFromGuards: HolderSource = () => [];
