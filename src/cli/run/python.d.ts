/** The bundler puts the file's text in. */
declare module '*.py' {
  const source: string;
  export default source;
}
