import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ociFiles, savedFiles } from '../support/images';
import { IS_LONG_RUN } from '../support/long';
import { describeWith, run, tarwalker } from '../support/programs';
import { END, header, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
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
    const { status } = tarwalker(['audit', '--html', file, ...args, archive ? name : '.'], { cwd });
    const url = pathToFileURL(file).href;
    [page, incidents] = [await browser.newPage(), []];
    page.on('request', (request) => request.url() !== url && incidents.push(request.url()));
    page.on('console', (message) => incidents.push(message.text()));
    page.on('pageerror', (error) => incidents.push(error.message));
    await page.goto(url);
    return { status, cat: (location) => tarwalker(['cat', '--', location], { cwd }).stdout };
  }

  const texts = (selector) => page.locator(selector).allTextContents();
  const codes = () => texts('#rows code');
  const trail = () => texts('#trail button');
  const focused = () => page.locator(':focus').getAttribute('aria-label');
  const found = () => texts('#files .location');

  /** What the clipboard holds, read as a user would: by pasting it. */
  async function pasted() {
    await page.fill('#text', '');
    await page.keyboard.press('Control+V');
    return page.inputValue('#text');
  }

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
    // node-tar drops a pax name that has a line break, so that one is AMBIGUOUS too.
    expect(await texts('.place')).toEqual([shown[4], ...shown].map((each) => `${name}:${each}`));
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

  const hidden = tarOf({ payload: inner });
  const twins = tarOf({ a: 'a', b: 'a' });
  const withCutMember = tarOf({ 'in.tar': tarOf({ a: noise(3000) }).subarray(0, 1000) });

  test.each([
    [['--formats=zip'], hidden, 'Only some kinds of archive were opened: --formats zip.'],
    [['--no-recurse'], tarOf({ 'in.tar': inner }), 'Named like an archive, and left shut: a.tar:in.tar'],
    [['--detect=name'], hidden, 'Only files named like archives were opened: --detect name.'],
    [['--exclude=payload'], tarOf({ payload: inner, a: 'a' }), 'Only some entries were audited: --exclude payload.'],
    [
      ['--image'],
      tarOf(ociFiles([tarOf({ key: 'secret', a: 'a' }), tarOf({ '.wh.key': '' })])),
      'Only the merged file system was judged, not what its layers hide: --image.',
    ],
    [['--max-depth=1', '--ignore=LIMIT'], hidden, 'Not everything could be read (1 error), so there may be more.'],
    [
      ['--ignore=TRAILING_DATA'],
      Buffer.concat([tarOf({ a: 'a' }), inner]),
      'Not everything was looked into (TRAILING_DATA), so there may be more.',
    ],
  ])('is not green when %s leaves something unseen', async (args, archive, caveat) => {
    expect((await open(archive, { args })).status).toBe(0);
    expect(await texts('.verdict.medium h1')).toEqual(['Nothing was found in what was audited']);
    expect(await texts('.caveat')).toContain(caveat);
  });

  test.each([
    [['--fail-on=high'], twins, 'low', 0, '--fail-on high covers no finding'],
    [['--fail-on=low'], twins, 'high', 1, '--fail-on low covers 1 finding (DUPLICATE_CONTENT)'],
    [['--fail-on=medium', '--include=no'], twins, 'high', 1, '--fail-on medium covers the warning NOTHING_SELECTED'],
    [['--strict', '--include=no'], twins, 'high', 2, 'there was the warning NOTHING_SELECTED, under --strict'],
    [['--strict'], member('a', 'a'), 'high', 2, 'there was an error or a warning, under --strict'],
    [[], withCutMember, 'high', 2, 'there was an error that was not accepted'],
  ])('agrees with the exit status under %j, and says why', async (args, archive, colour, status, cause) => {
    expect((await open(archive, { args })).status).toBe(status);
    expect(await texts(`.verdict.${colour} .outcome`)).toEqual([`Exit status ${status}: ${cause}.`]);
  });

  test('counts low findings apart, and lists them if one failed the run', async () => {
    await open(RELEASE, { args: ['--fail-on=DUPLICATE_CONTENT'] });
    expect((await texts('.verdict p'))[0]).toMatch(/ unpacked · 2 archives · 2 findings, plus 1 of low severity$/);
    expect(await codes()).toContain('DUPLICATE_CONTENT');
  });

  test('finds a file where there are no findings, by keyboard, and shows it', async () => {
    await open(
      tarOf({ './lib/readme.txt.old': '1', './lib/x': '2', './in.tar': tarOf({ 'a/README.txt': '3', b: '4' }) }),
    );
    await page.keyboard.type('/readme.txt');
    expect(await found()).toEqual(['a.tar:in.tar:a/README.txt', 'a.tar:lib/readme.txt.old']);
    await page.keyboard.press('Enter');
    expect([await trail(), await focused()]).toEqual([['a.tar', 'in.tar'], 'a/README.txt: file, 1 B; no findings']);
    for (const [query, location] of [
      ['lib', 'a.tar:lib'],
      ['a.tar:./lib/x', 'a.tar:lib/x'],
      ['*.old', 'a.tar:lib/readme.txt.old'],
    ]) {
      await page.fill('#text', query);
      expect(await found()).toEqual([location]);
    }
  });

  const drag = async (selector) => {
    await page.locator(selector).scrollIntoViewIfNeeded();
    const { x, y, width, height } = await page.locator(selector).boundingBox();
    await page.mouse.move(x + 1, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + width - 1, y + height / 2, { steps: 3 });
    await page.mouse.up();
  };
  const copyAfter = (select) => () => select().then(() => page.keyboard.press('Control+C'));

  test.each([
    ['a drag', copyAfter(() => drag('.place'))],
    ['a triple click', copyAfter(() => page.click('.place', { clickCount: 3 }))],
    ['the focus on its row', copyAfter(() => page.focus('#rows .show'))],
    ['its button', () => page.click('#rows .copy').then(() => page.getByText('Copied').waitFor())],
  ])("copies a nested member's location by %s, without a zoom, and cat takes it", async (_, copy) => {
    const odd = tarOfBlocks(named('./bin/a: b\x1b\u200f', 'mine', { mode: 0o666 }), member('other', 'x'));
    const { cat } = await open(tarOf({ 'vendor/in.tar': odd, readme: 'r' }));
    await copy();
    expect(await trail()).toEqual(['a.tar']);
    expect(cat(await pasted())).toBe('mine');
  });

  test.each([ociFiles, savedFiles])('copies locations in a layer that cat takes, from %p', async (filesOf) => {
    const layers = [tarOf({ 'etc/key': 'old', 'etc/b': 'b' }), tarOf({ 'etc/.wh.key': '', 'etc/b': 'new' })];
    const { cat } = await open(tarOf(filesOf(layers)));
    await page.locator('.place').first().click();
    await page.keyboard.press('Control+C');
    expect(cat(await pasted())).toBe('old');
    await page.fill('#text', 'layer 2:etc/b');
    await page.keyboard.press('Enter');
    await page.keyboard.press('Control+C');
    expect(cat(await pasted())).toBe('new');
  });

  test('gives each file a location that cat takes, where a folder has the name of an archive', async () => {
    const members = [member('x.tar', tarOf({ f: 'in' })), member('x.tar/f', 'under'), member('/abs//f', 'abs')];
    const { cat } = await open(tarOfBlocks(header({ name: './', flag: '5' }), ...members));
    await page.fill('#text', 'f');
    expect((await found()).map(cat).sort()).toEqual(['abs', 'in', 'under']);
  });

  test('zooms out with Back, and clears the filters and the zoom', async () => {
    await open(RELEASE);
    const view = async () => [await trail(), await codes(), await page.isDisabled('#clear')];
    const home = await view();
    await page.click('button.tile');
    const zoomed = await view();
    expect([home[2], zoomed]).toEqual([true, [['a.tar', 'vendor/inner.tar'], ['SETUID'], false]]);
    await page.goBack();
    expect([await view(), await focused()]).toEqual([home, 'vendor/inner.tar: tar, 9.0 kB; 1 medium']);
    await page.goForward();
    await page.reload();
    expect(await view()).toEqual(zoomed);
    await page.uncheck('#high');
    await page.selectOption('#code', 'DUPLICATE_CONTENT');
    await page.fill('#text', 'docs');
    await page.click('#clear');
    expect([await view(), await found()]).toEqual([home, []]);
  });

  test("keeps a tile's number in sight when its name is cut", async () => {
    const long = 'a-long-name-'.repeat(8);
    await open(tarOf(Object.fromEntries([101, 202, 303, 404].map((number) => [`${long}${number}.mp3`, `${number}`]))));
    await page.setViewportSize({ width: 500, height: 700 });
    const inSight = await page.$$eval('#map .number', (all) =>
      all
        .filter(
          (number) => number.getBoundingClientRect().right <= number.parentElement.getBoundingClientRect().right + 1,
        )
        .map((number) => number.textContent),
    );
    expect(inSight.sort()).toEqual(['101', '202', '303', '404']);
  });

  test.each([ociFiles, savedFiles])('shows layers by number and command, from %p', async (filesOf) => {
    await open(tarOf(filesOf([tarOf({ 'root/key': 'secret', copy: 'secret' }), tarOf({ 'root/.wh.key': '' })])));
    await page.check('#low');
    expect(await texts('.place')).toEqual(['a.tar:layer 1:root/key', 'a.tar:layer 1:copy']);
    expect((await texts('#rows')).join()).not.toMatch(/[0-9a-f]{64}/);
    await page.click('#rows .show');
    expect(await trail()).toEqual(['a.tar', expect.stringMatching(/^layer 1 \(/)]);
  });

  test('tells the layers of images in folders apart', async () => {
    const files = Object.entries(ociFiles([tarOf({ '../up': '' })]));
    const inFolder = (folder) => files.map(([name, bytes]) => [`./${folder}/${name}`, bytes]);
    await open(tarOf(Object.fromEntries(['one', 'two'].flatMap(inFolder))));
    expect(await texts('.place')).toEqual(['one', 'two'].map((folder) => `a.tar:${folder}/layer 1:../up`));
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
    await page.click('#rows .show');
    expect(await focused()).toBe('f76543.txt: file, 0 B; 1 medium');
    const inGroups = await trail();
    expect(inGroups).toHaveLength(4);
    await page.fill('#text', 'f1234');
    expect(await texts('#files-status')).toEqual(['11 names match']);
    await page.click('#more-files');
    await page.locator('#files .show').last().click();
    expect(await focused()).toBe('f12349.txt: file, 0 B; 1 medium');
    await page.goBack();
    expect(await trail()).toEqual(inGroups);
  });
});
