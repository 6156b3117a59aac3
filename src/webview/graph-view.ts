import type { Picture } from '../report/graph/graph';
import { drawGraph } from '../report/graph/svg';
import { Viewport, type Camera } from './viewport';

export interface GraphState {
  /** The nodes that `camera` was aimed at. */
  nodes?: string;
  camera?: Camera;
}

/** Shows one graph at a time in `frame`. */
export class GraphView {
  readonly viewport: Viewport;

  constructor(
    private readonly frame: HTMLElement,
    private readonly state: GraphState,
    host: { open(id: string): void; save(): void },
  ) {
    this.viewport = new Viewport(frame, (camera) => {
      // An empty frame is resized before the first picture comes, which must not cost the saved camera.
      if (!frame.firstChild) return;
      state.camera = camera;
      host.save();
    });
    const open = (event: Event): void => {
      const id = nodeIdAt(event.target, '.node[role="link"]');
      if (!id) return;
      event.preventDefault();
      host.open(id);
    };
    frame.addEventListener('click', open);
    frame.addEventListener('keydown', (event) => (event.key === 'Enter' || event.key === ' ') && open(event));
  }

  draw(graph: Picture, name: string): void {
    const focused = nodeIdAt(document.activeElement, '.node');
    this.frame.innerHTML = graph.nodes.length > 0 ? drawGraph(graph, { interactive: true, name }) : '';
    // From one step to the next the same nodes stay where the user put them.
    const nodes = graph.nodes.map((node) => node.id).join();
    const camera = nodes === this.state.nodes ? this.state.camera : undefined;
    this.state.nodes = nodes;
    this.viewport.restore(camera);
    if (focused && document.hasFocus()) this.frame.querySelector<SVGElement>(`[data-id="${focused}"]`)?.focus();
  }
}

function nodeIdAt(target: EventTarget | null, selector: string): string | undefined {
  return target instanceof Element ? target.closest<SVGElement>(selector)?.dataset.id : undefined;
}
