import { createInterface } from 'node:readline';

/** Only "y" or "yes" agrees. Ctrl-C and Ctrl-D do not. */
export function confirm(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise((resolve) => {
    let answer: string | undefined;
    terminal.once('close', () => {
      if (answer === undefined) process.stderr.write('\n');
      resolve(/^\s*y(es)?\s*$/i.test(answer ?? ''));
    });
    terminal.question(`${question} [y/N] `, (line) => {
      answer = line;
      terminal.close();
    });
  });
}
