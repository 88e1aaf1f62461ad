import { createHash } from 'node:crypto';
import { formatBytes } from '../../output/wording';
import type { PageData } from './data';
import { script, style } from './page-text';
import { counted, GRAVEST_FIRST, grouped, LEVELS } from './wording';

export interface Summary {
  title: string;
  totals: { entries: number; files: number; bytes: number; archives: number };
  /** What the verdict does not cover, in sentences. */
  caveats: string[];
  isEmpty: boolean;
}

/** How every report starts. */
export const OPENING = '<!doctype html>\n<!-- tarwalker audit -->\n';
const ROWS_AT_ONCE = 1000;

const asHtml = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

function verdictOf(counts: number[], isEmpty: boolean): { rank: number; text: string } {
  const [, low, medium, high] = counts;
  if (high > 0) return { rank: 3, text: `Needs attention: ${counted(high, 'finding')} of high severity` };
  if (medium > 0) return { rank: 2, text: `Worth a look: ${counted(medium, 'finding')} of medium severity` };
  if (isEmpty) return { rank: 2, text: 'Nothing was audited' };
  return low > 0 ? { rank: 1, text: 'Nothing serious was found' } : { rank: 0, text: 'Nothing was found' };
}

/** All that is known without the script: the verdict can be read where scripts are off. */
function bodyOf({ title, totals, caveats, isEmpty }: Summary, { findings }: PageData): string {
  const counts = [0, 0, 0, 0];
  for (const [, rank] of findings) counts[rank]++;
  const verdict = verdictOf(counts, isEmpty);
  const facts = [
    counted(totals.entries, 'entry', 'entries'),
    `${counted(totals.files, 'file')} of ${formatBytes(totals.bytes)}`,
    counted(totals.archives, 'archive'),
    counted(findings.length, 'finding'),
  ];
  const chip = (rank: 1 | 2 | 3, inside: string): string =>
    `class="chip ${LEVELS[rank].name}">${inside}<span aria-hidden="true">${LEVELS[rank].mark}</span> ${LEVELS[rank].name}`;
  const legend = GRAVEST_FIRST.map((rank) => `<span ${chip(rank, '')}</span>`);
  const boxes = GRAVEST_FIRST.map((rank) => {
    const isChecked = rank > 1 || counts[2] + counts[3] === 0;
    const box = `<input type="checkbox" id="${LEVELS[rank].name}" autocomplete="off"${isChecked ? ' checked' : ''}>`;
    return `<label ${chip(rank, box)} <b>${grouped(counts[rank])}</b></label>`;
  });
  return `<header>
<p class="title">Audit of <bdi>${asHtml(title)}</bdi></p>
<div class="verdict ${LEVELS[verdict.rank].name}">
<span class="mark" aria-hidden="true">${LEVELS[verdict.rank].mark || '✓'}</span>
<div><h1>${verdict.text}</h1><p>${facts.join(' · ')}</p>${caveats.map((text) => `<p class="caveat">${asHtml(text)}</p>`).join('')}</div>
</div>
<noscript><p>The map and the list of findings need JavaScript.</p></noscript>
</header>
<main>
<section id="contents" aria-labelledby="contents-heading"${totals.entries > 0 ? '' : ' hidden'}>
<div class="bar"><h2 id="contents-heading">Contents</h2><nav id="trail" aria-label="Place in the map"></nav><div class="legend">${legend.join('')}</div></div>
<div id="map" role="group" aria-label="Map of the contents"></div>
<p class="hint">Area follows size, with small entries enlarged. Click or press Enter to zoom in and narrow the findings; arrow keys move, and Escape zooms out.</p>
</section>
<section aria-labelledby="findings-heading"${findings.length > 0 ? '' : ' hidden'}>
<div class="bar" id="filters"><h2 id="findings-heading">Findings</h2>${boxes.join('')}
<select id="code" aria-label="Code" autocomplete="off"><option value="">All codes</option></select>
<input id="text" type="search" aria-label="Filter by text" placeholder="Filter by name or text" autocomplete="off"></div>
<p id="status" class="hint" role="status"></p>
<table><thead><tr><th>Severity</th><th>Code</th><th>Where</th><th>What</th></tr></thead><tbody id="rows"></tbody></table>
<button id="more" hidden>Show more</button>
</section>
</main>`;
}

/** With no `<` left in it, no name can end the element or open a comment. */
function* dataElement(id: keyof PageData, rows: unknown[]): Generator<string> {
  yield `<script type="application/json" id="${id}">[`;
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    const json = JSON.stringify(rows.slice(at, at + ROWS_AT_ONCE)).slice(1, -1);
    yield (at > 0 ? ',\n' : '') + json.replaceAll('<', '\\u003c');
  }
  yield ']</script>\n';
}

/** The page's text, in pieces. */
export function* documentOf(summary: Summary, data: PageData): Generator<string> {
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; base-uri 'none'; form-action 'none'`;
  yield `${OPENING}<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Audit of ${asHtml(summary.title)}</title>
<style>${style}</style>
</head>
<body>
${bodyOf(summary, data)}
`;
  yield* dataElement('nodes', data.nodes);
  yield* dataElement('findings', data.findings);
  yield `<script>${script}</script>\n</body>\n</html>\n`;
}
