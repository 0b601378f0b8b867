import { generateTypes } from '@juju/charm-ts-shim/packing';
import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '..', '..');
const charmDir = join(__dirname, 'fixtures', 'web');

test("the fixture's generated file is what its YAML gives", () => {
  expect(() => generateTypes({ charmDir, outFile: 'meta.generated.ts', check: true })).not.toThrow();
});

test('names and values are typed from the YAML, and every typo fails to compile', () => {
  const config = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile).config;
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root, {}, join(root, 'tsconfig.json'));
  const file = join(charmDir, 'typed-charm.ts');
  const program = ts.createProgram([file], options);
  const source = program.getSourceFile(file)!;

  const problems = ts.getPreEmitDiagnostics(program, source).map(({ start = 0, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start);
    return `line ${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });

  expect(problems).toEqual([]);
});
