import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ociFiles, savedFiles } from '../support/images';
import { IS_LONG_RUN } from '../support/long';
import { describeWith, run, tarwalker } from '../support/programs';
import { END, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { namesIn } from '../support/trees';
import { noise, onLinux, ROOT, tree } from '../support/walking';

const named = (name, data = '', fields = {}) => Buffer.concat([paxHeader({ path: name }), member('x', data, fields)]);
const inner = tarOfBlocks(member('bin/su', 'su', { mode: 0o4755 }), member('lib/big', noise(9000)));
const RELEASE = tarOfBlocks(
  member('docs/a.txt', 'same'),
  member('docs/b.txt', 'same'),
  member('vendor/inner.tar', inner),
  member('../escape', 'out'),
);

describe('the file', () => {
  const audit = (cwd, ...args) => tarwalker(['audit', ...args], { cwd });

  test('leaves the output and the status as they were, and holds the licence of what it includes', () => {
    const cwd = tree({ 'a.tar': RELEASE, 'out.html': 'old' });
    const args = ['--fail-on', 'SETUID', 'a.tar'];
    expect(audit(cwd, '--html', 'out.html', ...args)).toEqual({ ...audit(cwd, ...args), status: 1 });
    expect(namesIn(cwd)).toEqual(['a.tar', 'out.html']);
    const licence = fs.readFileSync(path.join(ROOT, 'node_modules/d3-hierarchy/LICENSE'), 'utf8');
    expect(fs.readFileSync(path.join(cwd, 'out.html'), 'utf8')).toContain(licence);
  });

  test.each([
    ['missing/out.html', 'cannot write missing/out.html: no such file or directory'],
    ['in', 'cannot write in: is a directory'],
    ['-', '--html needs the name of a file'],
    ['./a.tar', '--html would overwrite ./a.tar, which is an input'],
    ['link', '--html would overwrite link, which is an input'],
    ['in/index.html', '--html would overwrite in/index.html, which is an input'],
  ])('%s is refused before the work', (file, message) => {
    const cwd = tree({ 'a.tar': RELEASE, 'in/index.html': 'mine' });
    fs.linkSync(path.join(cwd, 'a.tar'), path.join(cwd, 'link'));
    const { status, stdout, stderr } = audit(cwd, '--json', '--html', file, 'a.tar:vendor/inner.tar', 'in');
    expect([status, stdout, stderr.split('\n')[0]]).toEqual([2, '', `tarwalker: ${message}`]);
    expect(fs.readFileSync(path.join(cwd, 'a.tar'))).toEqual(RELEASE);
  });

  onLinux('may not be what standard input reads', () => {
    const cwd = tree({ 'a.tar': RELEASE });
    const input = fs.openSync(path.join(cwd, 'a.tar'), 'r');
    const { stderr } = tarwalker(['audit', '--html', 'a.tar', '-'], { cwd, stdio: [input, 'pipe', 'pipe'] });
    fs.closeSync(input);
    expect(stderr).toContain('which is an input');
  });

  test('may replace an earlier report in the audited directory, and shows the audit no file of its own', () => {
    const cwd = tree({ 'a.txt': 'a' });
    const plain = audit(cwd, '.');
    expect(audit(cwd, '--html', 'out.html', '.')).toEqual(plain);
    expect(audit(cwd, '--html', 'out.html', '.').status).toBe(0);
  });

  onLinux('stays as it was if the new one cannot be written whole', () => {
    const cwd = tree({ 'a.tar': RELEASE, 'out.html': 'old' });
    const command = [process.execPath, path.join(ROOT, 'dist/cli/main.js'), 'audit', '--html', 'out.html', 'a.tar'];
    const { status, stderr } = run('sh', ['-c', 'ulimit -f 8; exec "$@"', 'sh', ...command], { cwd });
    expect([status, stderr]).toEqual([2, 'tarwalker: cannot write out.html: file too large\n']);
    expect(namesIn(cwd)).toEqual(['a.tar', 'out.html']);
    expect(fs.readFileSync(path.join(cwd, 'out.html'), 'utf8')).toBe('old');
  });
});

(IS_LONG_RUN ? describeWith('chromium') : describe.skip)('the page', () => {
  let browser, page, incidents;

  beforeAll(async () => {
    const executablePath = run('sh', ['-c', 'command -v chromium']).stdout.trim();
    browser = await require('playwright-core').chromium.launch({ executablePath, args: ['--disable-quic'] });
  }, 120_000);
  afterAll(() => browser?.close());

  afterEach(async () => {
    await page.close();
    expect(incidents).toEqual([]);
  });

  /** Audits an archive, or with `null` an empty directory, and opens the page. */
  async function open(archive, { name = 'a.tar', args = [] } = {}) {
    const [cwd, file] = [tree(archive ? { [name]: archive } : {}), path.join(tree(), 'out.html')];
    tarwalker(['audit', '--html', file, ...args, archive ? name : '.'], { cwd });
    const url = pathToFileURL(file).href;
    [page, incidents] = [await browser.newPage(), []];
    page.on('request', (request) => request.url() !== url && incidents.push(request.url()));
    page.on('console', (message) => incidents.push(message.text()));
    page.on('pageerror', (error) => incidents.push(error.message));
    await page.goto(url);
  }

  const texts = (selector) => page.locator(selector).allTextContents();
  const codes = () => texts('#rows code');
  const trail = () => texts('#trail button');
  const focused = () => page.locator(':focus').getAttribute('aria-label');

  test('leads with the verdict and the grave findings, which can be filtered', async () => {
    await open(RELEASE);
    expect(await texts('h1')).toEqual(['Needs attention: 1 finding of high severity']);
    expect(await texts('.place')).toEqual(['a.tar:../escape', 'a.tar:vendor/inner.tar:bin/su']);
    await page.uncheck('#high');
    expect(await codes()).toEqual(['SETUID']);
    await page.selectOption('#code', 'DUPLICATE_CONTENT');
    expect(await codes()).toEqual(['DUPLICATE_CONTENT']);
    await page.selectOption('#code', '');
    await page.fill('#text', 'INNER');
    expect(await codes()).toEqual(['SETUID']);
    await page.fill('#text', 'escape');
    expect(await texts('#status')).toEqual(['0 of 3 findings; 1 more under a severity that is not ticked']);
  });

  test('zooms by keyboard alone, and narrows the findings', async () => {
    await open(RELEASE);
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('Tab', 'Tab');
    expect(await focused()).toBe('vendor/inner.tar: tar, 9.0 kB; 1 medium');
    await press('ArrowRight');
    expect(await focused()).toBe('../escape: file, 3 B; 1 high');
    await press('ArrowLeft', 'Enter');
    expect([await trail(), await codes()]).toEqual([['a.tar', 'vendor/inner.tar'], ['SETUID']]);
    await press('Escape');
    expect([await trail(), await focused()]).toEqual([['a.tar'], 'vendor/inner.tar: tar, 9.0 kB; 1 medium']);
    await press('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Enter');
    expect(await focused()).toBe('bin/su: file, 2 B; 1 medium');
  });

  test('tells severities apart by colour and by mark, in light and dark', async () => {
    await open(RELEASE);
    const colours = () =>
      page.$$eval('button.tile', (all) => all.map((tile) => getComputedStyle(tile).backgroundColor));
    const light = await colours();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(new Set([...light, ...(await colours())]).size).toBe(6);
    expect(await texts('button.tile > .label > .mark')).toEqual(['◆', '▲', '●']);
  });

  test('keeps names as text', async () => {
    const same = ['</script><img src=x>', '<!--<script>', '__proto__/constructor', '$& &lt; "a"'];
    const names = [...same, 'a\x1b\nb', 'gpj.\u202eexe\u200f'];
    const name = '<i>&amp;.tar';
    await open(tarOfBlocks(...names.map((each) => named(each, '', { mode: 0o666 }))), { name });
    const shown = [...same, 'a\\x1b\\x0ab', 'gpj.\\u202eexe\\u200f'];
    expect(await texts('.place')).toEqual(shown.map((each) => `${name}:${each}`));
    expect((await texts('#map .name')).sort()).toEqual(shown.sort());
    expect([await page.title(), await texts('img, i')]).toEqual([`Audit of ${name}`, []]);
  });

  test('has a policy that refuses any other script', async () => {
    await open(RELEASE);
    const hasRun = await page.evaluate(() => {
      document.body.append(Object.assign(document.createElement('script'), { text: 'document.title = "ran"' }));
      return document.title === 'ran';
    });
    await page.title();
    expect([hasRun, incidents.splice(0)]).toEqual([false, [expect.stringContaining('Content Security Policy')]]);
  });

  test.each([
    ['a clean archive', tarOf({ a: 'a' }), [], 'Nothing was found', []],
    ['an empty archive', END, [], 'Nothing was found', []],
    ['an empty directory', null, [], 'Nothing was audited', []],
    [
      'what is accepted',
      inner,
      ['--ignore=SETUID'],
      'Nothing was found',
      ['Accepted findings are left out: --ignore SETUID.'],
    ],
    ['duplicates', tarOf({ a: 'a', b: 'a' }), [], 'Nothing serious was found', []],
    [
      'a filter',
      RELEASE,
      ['--include=*.no'],
      'Nothing was audited',
      ['Only some entries were audited: --include *.no.'],
    ],
    [
      'a cut archive',
      inner.subarray(1024, 3000),
      [],
      'Needs attention: 1 finding of high severity',
      ['Not everything could be read (1 error), so there may be more.'],
    ],
  ])('gives the verdict on %s', async (_, archive, args, verdict, caveats) => {
    await open(archive, { args });
    expect([await texts('h1'), await texts('.caveat')]).toEqual([[verdict], caveats]);
  });

  test.each([ociFiles, savedFiles])('shows layers by number and command, from %p', async (filesOf) => {
    await open(tarOf(filesOf([tarOf({ 'root/key': 'secret', copy: 'secret' }), tarOf({ 'root/.wh.key': '' })])));
    await page.check('#low');
    expect(await texts('.place')).toEqual([
      expect.stringMatching(/^a\.tar:layer 1 \(.+\):root\/key$/),
      expect.stringMatching(/^a\.tar:layer 1 \(.+\):copy$/),
    ]);
    expect((await texts('#rows')).join()).not.toMatch(/[0-9a-f]{64}/);
    await page.click('.place');
    expect(await trail()).toEqual(['a.tar', expect.stringMatching(/^layer 1 \(/)]);
  });

  test('tells the layers of images in folders apart', async () => {
    const files = Object.entries(ociFiles([tarOf({ '../up': '' })]));
    const inFolder = (folder) => files.map(([name, bytes]) => [`./${folder}/${name}`, bytes]);
    await open(tarOf(Object.fromEntries(['one', 'two'].flatMap(inFolder))));
    expect(await texts('.place')).toEqual(['one', 'two'].map((folder) => `a.tar:${folder}/layer 1 (STEP 1):../up`));
  });

  test('holds a very deep name, without growing sideways', async () => {
    const name = `${'d/'.repeat(20_000)}end`;
    await open(tarOfBlocks(named(name, '', { mode: 0o666 })));
    expect(await texts('.place')).toEqual([`a.tar:${name}`]);
    await page.click('button.tile');
    await page.setViewportSize({ width: 400, height: 700 });
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(400);
  });

  test('reaches any of 100,000 entries and findings, with few of them in the document', async () => {
    const members = Array.from({ length: 100_000 }, (_, index) => member(`f${index}.txt`, '', { mode: 0o666 }));
    await open(Buffer.concat([...members, END]));
    expect(await texts('#status')).toEqual(['100,000 of 100,000 findings']);
    expect(await page.locator('*').count()).toBeLessThan(10_000);
    await page.click('#more');
    expect(await codes()).toHaveLength(200);
    await page.fill('#text', 'f76543.');
    await page.click('.place');
    expect(await focused()).toBe('f76543.txt: file, 0 B; 1 medium');
    expect(await trail()).toHaveLength(4);
  });
});
