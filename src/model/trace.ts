// The steps that `--verbose` prints for a bug report.
let listener: ((step: string) => void) | undefined;

export function listenToTrace(listen: (step: string) => void): void {
  listener = listen;
}

/** Notes a step that starts or has ended. It does nothing unless someone listens. */
export function trace(step: string): void {
  listener?.(step);
}
