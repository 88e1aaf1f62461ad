// A Rollup plugin that makes the module page-text: the page's script, with d3-hierarchy in it, and its style, as strings.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { rollup } from 'rollup';

const PAGE = fileURLToPath(new URL('page', import.meta.url));
const ID = '\0page-text.ts';
const D3 = createRequire(import.meta.url).resolve('d3-hierarchy');

/** A browser reads CRLF as LF before it takes the hash that the page's policy names. */
const withLineFeeds = (text) => text.replace(/\r\n?/g, '\n');

/** `typescript` is the plugin that compiles our sources. */
export const pageText = (typescript) => ({
  name: 'page-text',
  resolveId: (name) => (name === './page-text' ? ID : null),
  async load(id) {
    if (id !== ID) return null;
    const bundle = await rollup({
      input: path.join(PAGE, 'main.ts'),
      plugins: [{ name: 'd3', resolveId: (name) => (name === 'd3-hierarchy' ? D3 : null) }, typescript],
      onwarn: ({ message }) => this.error(message),
    });
    const licence = readFileSync(path.join(D3, '../../LICENSE'), 'utf8');
    const { output } = await bundle.generate({ format: 'iife', banner: `/* Includes d3-hierarchy.\n\n${licence}*/` });
    const stylesheet = path.join(PAGE, 'style.css');
    for (const file of [stylesheet, ...bundle.watchFiles]) this.addWatchFile(file);
    await bundle.close();
    const script = withLineFeeds(output[0].code);
    if (/<\/script|<!--/i.test(script)) this.error("The page's script holds text that would end its element.");
    const style = withLineFeeds(readFileSync(stylesheet, 'utf8'));
    return `export const script = ${JSON.stringify(script)};\nexport const style = ${JSON.stringify(style)};\n`;
  },
});
