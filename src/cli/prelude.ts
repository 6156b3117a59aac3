// The first lines of dist/cli.js, which are both shell and JavaScript. Node forgets which signals were ignored and
// raises its limit of descriptors before any script runs, so a shell notes both for the program under `run`.

export const PRELUDE_VARIABLE = 'LOCKSCOPE_INHERITED';

/** A shell drops variables whose names it cannot spell, so they are noted too. The kernel allows 128 KiB for one. */
const NOTES = [
  'grep -h -e ^SigIgn -e "^Max open files" /proc/self/status /proc/self/limits',
  'environment=$(base64 /proc/$$/environ) && [ ${#environment} -lt 120000 ] && echo "Environment: $environment"',
].join('; ');

export const PRELUDE = `#!/bin/sh
':' //; case " $* " in *" run "*) export ${PRELUDE_VARIABLE}="$({ ${NOTES}; } 2>/dev/null)";; esac; exec node "$0" "$@"`;
