/** Something that was cut short or could not be read. Code goes by `code`, since the wording may change. */
export interface Warning {
  code: string;
  /** One sentence. Holds raw text from the target. */
  message: string;
  fields?: Record<string, string | number | number[] | string[]>;
}
