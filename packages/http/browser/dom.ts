// Strings only ever become text nodes here.

export type Child = Node | string;

export function byId<Found extends Element = HTMLElement>(id: string): Found {
  return document.querySelector<Found>(`#${id}`)!;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  made.append(...children);
  return made;
}

export function button(onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = element('button', '', ...children);
  made.addEventListener('click', onClick);
  return made;
}

export function shape(tag: 'svg' | 'path', attributes: Record<string, string>): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** A column is its title, and the classes of its cells. */
export function table(
  columns: readonly (readonly [title: string, className: string])[],
  rows: readonly (readonly Child[])[],
): HTMLTableElement {
  const titles = columns.map(([title, name]) => element('th', name.replace('data', ''), title));
  const body = element('tbody', '');
  for (const cells of rows) {
    body.append(element('tr', '', ...cells.map((cell, i) => element('td', columns[i][1], cell))));
  }
  return element('table', '', element('thead', '', element('tr', '', ...titles)), body);
}

/** What stands in the place of an empty table. */
export function notice(text: string): HTMLElement {
  return element('p', 'empty', text);
}
