// Loaded before the command line, to report what its Node process alone has used. gdb's share is not in it.
/* global process */
const { readFileSync, writeSync } = process.getBuiltinModule('node:fs');

process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  const peak = /^VmHWM:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1];
  writeSync(3, JSON.stringify({ nodeMs: (user + system) / 1000, nodeMb: peak / 1024 }));
});
