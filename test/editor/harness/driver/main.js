/* eslint-disable @typescript-eslint/no-require-imports, no-undef -- VS Code loads this file as it is. */
const { connect } = require('node:net');
const { createInterface } = require('node:readline');
const vscode = require('vscode');

exports.activate = () => {
  const socket = connect(process.env.LOCKSCOPE_DRIVER_SOCKET);
  createInterface({ input: socket }).on('line', async (line) => {
    const { id, source, args } = JSON.parse(line);
    try {
      // tsx wraps named functions in calls of `__name`.
      const action = new Function('__name', `return ${source}`)((named) => named);
      socket.write(`${JSON.stringify({ id, result: await action(vscode, ...args) })}\n`);
    } catch (error) {
      socket.write(`${JSON.stringify({ id, error: String(error?.stack ?? error) })}\n`);
    }
  });
};
