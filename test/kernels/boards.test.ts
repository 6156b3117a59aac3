// Under a real kernel a blocked thread's pc and registers differ from what qemu-user shows. Too slow for every run.
import { testScenes } from '../targets/scenes';
import { BOARDS, boot } from './board';

for (const board of BOARDS) {
  describe(`on a real ${board.target.name} kernel,`, () =>
    testScenes(board.target, { start: (program) => boot(board, program) }));
}
