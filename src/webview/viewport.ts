import type { Point } from '../report/graph/layout';

const ZOOM_STEP = 1.25;
const [MIN_SCALE, MAX_SCALE] = [0.05, 4];
/** A new picture is never made smaller than this: what does not fit is panned to. */
const READABLE_SCALE = 0.7;
const KEY_STEP = 60;
/** A press that moves less than this is a click. */
const DRAG_THRESHOLD = 4;
const PAN_KEYS: Record<string, Point> = {
  ArrowLeft: { x: KEY_STEP, y: 0 },
  ArrowRight: { x: -KEY_STEP, y: 0 },
  ArrowUp: { x: 0, y: KEY_STEP },
  ArrowDown: { x: 0, y: -KEY_STEP },
};

export interface Camera extends Point {
  scale: number;
}

/** Pans and zooms the picture inside `frame`, by pointer, wheel and keys. */
export class Viewport {
  private camera: Camera = { x: 0, y: 0, scale: 1 };
  /** Until the user moves the picture, it follows the size of the panel. */
  private moved = false;

  constructor(
    private readonly frame: HTMLElement,
    private readonly onMove: (camera: Camera | undefined) => void,
  ) {
    frame.addEventListener('wheel', (event) => this.onWheel(event), { passive: false });
    frame.addEventListener('pointerdown', (event) => this.onPress(event));
    frame.addEventListener('keydown', (event) => this.onKey(event));
    frame.addEventListener('focusin', ({ target }) => {
      if (target instanceof SVGElement && target.matches(':focus-visible')) this.reveal(target);
    });
    new ResizeObserver(() => this.moved || this.restore()).observe(frame);
  }

  /** Shows the picture through a saved camera, or else as much of it as stays readable, from its first node on. */
  restore(camera?: Camera): void {
    if (camera) return this.move(camera);
    this.fit(READABLE_SCALE);
    const [first, svg] = [this.frame.querySelector('.node'), this.picture()];
    if (first && svg) {
      const { x, y, scale } = this.camera;
      this.move({ x: Math.max(x, 0), y: Math.max(y, 0), scale });
      this.reveal(first);
    }
    this.moved = false;
    this.onMove(undefined);
  }

  fit(smallest = MIN_SCALE): void {
    const { width, height } = this.picture()?.viewBox.baseVal ?? { width: 0, height: 0 };
    const { clientWidth, clientHeight } = this.frame;
    const scale = Math.max(smallest, Math.min(clientWidth / width, clientHeight / height, 1.15) || 0);
    this.move({ x: (clientWidth - width * scale) / 2, y: (clientHeight - height * scale) / 2, scale });
  }

  zoom(steps: number, around: Point = { x: this.frame.clientWidth / 2, y: this.frame.clientHeight / 2 }): void {
    const { x, y, scale: before } = this.camera;
    const scale = Math.min(MAX_SCALE, Math.max(MIN_SCALE, before * ZOOM_STEP ** steps));
    const ratio = scale / before;
    this.move({ x: around.x - (around.x - x) * ratio, y: around.y - (around.y - y) * ratio, scale });
  }

  private picture(): SVGSVGElement | null {
    return this.frame.querySelector('svg');
  }

  private move(camera: Camera): void {
    this.camera = camera;
    this.moved = true;
    this.picture()?.style.setProperty('transform', `translate(${camera.x}px, ${camera.y}px) scale(${camera.scale})`);
    this.onMove(camera);
  }

  private pan({ x, y }: Point): void {
    this.move({ ...this.camera, x: this.camera.x + x, y: this.camera.y + y });
  }

  /** Centres a node along each axis on which it is not wholly in view. */
  private reveal(node: Element): void {
    const [inner, outer] = [node.getBoundingClientRect(), this.frame.getBoundingClientRect()];
    const shift = (start: 'left' | 'top', end: 'right' | 'bottom'): number =>
      inner[start] >= outer[start] && inner[end] <= outer[end]
        ? 0
        : (outer[start] + outer[end] - inner[start] - inner[end]) / 2;
    const offset = { x: shift('left', 'right'), y: shift('top', 'bottom') };
    if (offset.x || offset.y) this.pan(offset);
  }

  /** The wheel pans; with Ctrl or Cmd, which is also how a touchpad's pinch arrives, it zooms. */
  private onWheel(event: WheelEvent): void {
    event.preventDefault();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 20;
    const [x, y] = [-event.deltaX * unit, -event.deltaY * unit];
    if (!event.ctrlKey && !event.metaKey) return this.pan(event.shiftKey && !x ? { x: y, y: 0 } : { x, y });
    const { left, top } = this.frame.getBoundingClientRect();
    this.zoom(Math.max(-1, Math.min(1, y / 40)), { x: event.clientX - left, y: event.clientY - top });
  }

  private onPress(press: PointerEvent): void {
    if (press.button !== 0) return;
    const start = this.camera;
    const released = new AbortController();
    const drag = (event: PointerEvent): void => {
      // The button can come up outside the panel, unseen.
      if (event.buttons === 0) return released.abort();
      const [x, y] = [event.clientX - press.clientX, event.clientY - press.clientY];
      if (!this.frame.hasPointerCapture(press.pointerId) && Math.hypot(x, y) < DRAG_THRESHOLD) return;
      // With the pointer captured, the click that ends a drag goes to the frame and not to a node.
      this.frame.setPointerCapture(press.pointerId);
      this.move({ ...this.camera, x: start.x + x, y: start.y + y });
    };
    this.frame.addEventListener('pointermove', drag, { signal: released.signal });
    for (const end of ['pointerup', 'pointercancel']) {
      window.addEventListener(end, () => released.abort(), { signal: released.signal });
    }
  }

  private onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = PAN_KEYS[event.key];
    if (step) this.pan(step);
    else if (event.key === '+' || event.key === '=') this.zoom(1);
    else if (event.key === '-') this.zoom(-1);
    else if (event.key === '0') this.fit();
    else return;
    event.preventDefault();
  }
}
