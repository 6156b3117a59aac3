import * as vscode from 'vscode';

export interface BuildSettings {
  /** By language id: the compiler, then its flags. */
  commands: Partial<Record<string, string[]>>;
  cmake: boolean;
  console: string | undefined;
}

/** The settings of F5 without a launch.json. A command of the wrong kind gives way to the default of package.json. */
export function readBuildSettings(folder: vscode.WorkspaceFolder | undefined): BuildSettings {
  const section = vscode.workspace.getConfiguration('lockscope', folder);
  const command = (name: string): string[] | undefined => {
    const value = section.get(name);
    const isCommand = Array.isArray(value) && value.length > 0 && value.every((word) => typeof word === 'string');
    return isCommand ? value : section.inspect<string[]>(name)?.defaultValue;
  };
  return {
    commands: { c: command('build.cCommand'), cpp: command('build.cppCommand') },
    cmake: section.get('build.cmake') !== false,
    console: section.get('console'),
  };
}
