import Table from 'cli-table3';

const BORDERS = ['top', 'bottom', 'left', 'right', 'mid'].flatMap((side) =>
  ['', '-left', '-mid', '-right'].map((corner) => side + corner),
);

/** Columns without borders, aligned also where characters are wide. */
export function table(rows: readonly string[][]): string {
  const layout = new Table({
    chars: { ...Object.fromEntries(BORDERS.map((name) => [name, ''])), middle: '  ' },
    style: { 'padding-left': 0, 'padding-right': 0, border: [], head: [] },
  });
  layout.push(...rows);
  return layout.toString().replace(/ +$/gm, '');
}
