/** Something that was cut short or could not be read. Code goes by `code`, since the wording may change. */
export interface Warning {
  code: string;
  /** One sentence. Holds raw text from the target. */
  message: string;
  fields?: Record<string, string | number | number[] | string[]>;
}

export function withWarnings<T extends { warnings: string[]; warningDetails?: Warning[] }>(
  snapshot: T,
  more: Warning[],
): T {
  const warnings = [...snapshot.warnings, ...more.map(({ message }) => message)];
  return { ...snapshot, warnings, warningDetails: [...(snapshot.warningDetails ?? []), ...more] };
}
