import { createHash } from 'node:crypto';
import type { Severity } from '../../../api/audit';
import { formatBytes } from '../../output/wording';
import { findingsTotal } from '../total';
import type { PageData } from './data';
import { visible } from './nesting';
import { script, style } from './page-text';
import type { Verdict } from './verdict';
import { counted, GRAVEST_FIRST, grouped, LEVELS } from './wording';

export interface Summary {
  title: string;
  totals: { entries: number; files: number; bytes: number; archives: number };
  counts: Record<Severity, number>;
  accepted: number;
  /** A low finding failed the run, so the low ones are listed from the start. */
  failsOnLow: boolean;
  verdict: Verdict;
  /** What `cat` needs to see the input as the audit did. */
  catFlags: string[];
}

/** How every report starts. */
export const OPENING = '<!doctype html>\n<!-- tarwalker audit -->\n';
const ROWS_AT_ONCE = 1000;

const asHtml = (text: string): string =>
  visible(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** All that is known without the script: the verdict can be read where scripts are off. */
function bodyOf({ title, totals, counts, accepted, failsOnLow, verdict, catFlags }: Summary): string {
  const grave = counts.high + counts.medium;
  const ifFindings = grave + counts.low > 0 ? '' : ' hidden';
  const ifEntries = totals.entries > 0 ? '' : ' hidden';
  const facts = [
    counted(totals.entries, 'entry', 'entries'),
    `${counted(totals.files, 'file')} of ${formatBytes(totals.bytes)} unpacked`,
    counted(totals.archives, 'archive'),
    findingsTotal(grave, counts.low, accepted, grouped),
  ];
  const notes = [
    verdict.outcome && `<p class="outcome">${asHtml(verdict.outcome)}</p>`,
    ...verdict.caveats.map((text) => `<p class="caveat">${asHtml(text)}</p>`),
  ];
  const chip = (rank: 1 | 2 | 3, inside: string): string =>
    `class="chip ${LEVELS[rank].name}">${inside}<span aria-hidden="true">${LEVELS[rank].mark}</span> ${LEVELS[rank].name}`;
  const legend = GRAVEST_FIRST.map((rank) => `<span ${chip(rank, '')}</span>`);
  const boxes = GRAVEST_FIRST.map((rank) => {
    const isChecked = rank > 1 || grave === 0 || failsOnLow;
    const box = `<input type="checkbox" id="${LEVELS[rank].name}" autocomplete="off"${isChecked ? ' checked' : ''}>`;
    return `<label ${chip(rank, box)} <b>${grouped(counts[LEVELS[rank].name])}</b></label>`;
  });
  return `<header>
<p class="title">Audit of <bdi>${asHtml(title)}</bdi></p>
<div class="verdict ${LEVELS[verdict.rank].name}">
<span class="mark" aria-hidden="true">${LEVELS[verdict.rank].mark || '✓'}</span>
<div><h1>${verdict.headline}</h1><p>${facts.join(' · ')}</p>${notes.join('')}</div>
</div>
<noscript><p>The map, the search and the list of findings need JavaScript.</p></noscript>
</header>
<main>
<section id="contents" aria-labelledby="contents-heading"${ifEntries}>
<div class="bar"><h2 id="contents-heading">Contents</h2><nav id="trail" aria-label="Place in the map"></nav>
<button id="find" tabindex="-1" aria-keyshortcuts="/">Find a file <kbd>(/)</kbd></button><div class="legend">${legend.join('')}</div></div>
<div id="map" role="group" aria-label="Map of the contents"></div>
<div id="chosen"></div>
<p class="hint">Sizes are unpacked, though a lone compressed file counts as stored; small entries are enlarged.
Click or Enter zooms in and narrows the findings, arrow keys move, and Escape or Back zooms out.
Ctrl+C on a tile or a row copies its location, for <code>${asHtml(['tarwalker cat', ...catFlags].join(' '))} -- 'LOCATION'</code>.</p>
</section>
<section aria-labelledby="findings-heading"${ifEntries}>
<div class="bar" id="filters"><h2 id="findings-heading">${ifFindings ? 'Files' : 'Findings'}</h2><span class="legend"${ifFindings}>${boxes.join('')}
<select id="code" aria-label="Code" autocomplete="off"><option value="">All codes</option></select></span>
<input id="text" type="search" aria-label="Find a file or a finding" placeholder="Find any file${ifFindings ? '' : ' or finding'}" autocomplete="off" spellcheck="false">
<button id="clear" disabled>Clear filters and zoom</button></div>
<p id="files-status" class="status" role="status"></p>
<div id="files"></div>
<button id="more-files" class="more" hidden></button>
<div${ifFindings}>
<p id="status" class="status" role="status"></p>
<table><thead><tr><th>Severity</th><th>Code</th><th>Where</th><th>What</th></tr></thead><tbody id="rows"></tbody></table>
<button id="more" class="more" hidden></button>
</div>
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
${bodyOf(summary)}
`;
  yield* dataElement('nodes', data.nodes);
  yield* dataElement('findings', data.findings);
  yield `<script>${script}</script>\n</body>\n</html>\n`;
}
