// Inputs and counts that are made from the corpus when a workload first needs them, and then kept beside it.
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { gzipSync } = require('node:zlib');
const { isInstalled } = require('./commands');
const { COMPRESSORS } = require('./corpus');

/** Made-up logs flatter a decoder. */
const REAL_TEXT = '/usr/include';
const TREE_COPIES = 5;
const FILES_PER_NEEDLE = 100;

/** The sizes of the inputs that are made from nothing. */
function sizesAt(scale) {
  const scaled = (count) => Math.ceil(count * scale);
  const in7z = scaled(70_000);
  // A longer line would meet `limits.bufferBytes`.
  const longLine = Math.min(scaled(2e8), 2e8);
  return { toZip: scaled(3000), in7z, needlesIn7z: Math.ceil(in7z / FILES_PER_NEEDLE), longLine };
}

/** Real text gets one. */
const needlesIn = (expected, input) => expected[input.replace(/\..*/, '')]?.needle ?? 1;

/** Digests and host names, as in a list of indicators. */
function indicator(index) {
  const bytes = createHash('sha256').update(`indicator ${index}`).digest();
  if (bytes[31] & 1) return bytes.toString('hex', 0, 16);
  const letters = bytes.subarray(0, 5 + (bytes[30] % 9)).map((byte) => 97 + (byte % 26));
  return `${letters.toString()}.${['com', 'net', 'org'][bytes[29] % 3]}`;
}

function address(index) {
  const bytes = createHash('sha256').update(`address ${index}`).digest();
  return `10.${bytes[0] % 4}.${bytes[1]}.${bytes[2]}`;
}

function writeTinyFiles(directory, count, needle) {
  for (let index = 0; index < count; index++) {
    const folder = path.join(directory, `batch${index >> 9}`);
    fs.mkdirSync(folder, { recursive: true });
    const outcome = index % FILES_PER_NEEDLE === 0 ? needle : 'done';
    fs.writeFileSync(path.join(folder, `job${index}.log`), `job ${index} started\njob ${index} ${outcome}\n`);
  }
}

/** Each makes its input at `out`, and may use the empty directory `work`. */
function recipes(corpus, { needle, scale }) {
  const sizes = sizesAt(scale);
  const sh = (script, ...args) =>
    execFileSync('sh', ['-c', script, 'sh', ...args], { cwd: corpus, encoding: 'utf8', maxBuffer: Infinity });
  const list = (count, present, draw) => (out) => {
    const lines = present();
    while (lines.length < count) lines.push(draw(lines.length));
    fs.writeFileSync(out, `${lines.join('\n')}\n`);
  };
  const mixed = (count) => ({ make: list(count, () => [needle], indicator) });
  const firstAddresses = () =>
    sh('head -c 4096 big-logs.tar')
      .match(/\b10(\.\d+){3}/g)
      .slice(0, 2);
  const zip = (name) => ({
    needs: 'zip',
    make: (out, work) => sh(`tar -xf ${name}.tar -C "$2" && cd "$2" && zip -qrD "$1" .`, out, work),
  });
  const realText = ([suffix, command]) => [
    `real-text.tar.${suffix}`,
    {
      needs: command.split(' ')[0],
      from: REAL_TEXT,
      make(out, work) {
        const names = sh(`cd ${REAL_TEXT} && find . | LC_ALL=C sort`).split('\n').slice(0, -1);
        const copies = Array.from({ length: Math.ceil(scale) }, (_, copy) => {
          fs.symlinkSync(REAL_TEXT, path.join(work, `copy${copy}`));
          return names.slice(1).map((name) => path.join(`copy${copy}`, name));
        });
        fs.writeFileSync(path.join(work, 'last.h'), `// ${needle}\n`);
        const chosen = copies.flat().slice(0, Math.ceil(names.length * scale));
        fs.writeFileSync(path.join(work, 'names'), [...chosen, 'last.h', ''].join('\n'));
        sh(`cd "$2" && tar -c --no-recursion --hard-dereference -T names | ${command} >"$1"`, out, work);
      },
    },
  ];
  return {
    ...Object.fromEntries(Object.entries(COMPRESSORS).map(realText)),
    'lists/mixed-1000': mixed(1000),
    'lists/mixed-10000': mixed(10_000),
    'lists/mixed-100000': mixed(100_000),
    'lists/addresses-1000': { make: list(1000, firstAddresses, address) },
    'big-logs.zip': zip('big-logs'),
    'small-files.zip': zip('small-files'),
    'tree.tar': { needs: 'tar', make: (out) => sh('tar -cf "$1" tree', out) },
    // The blocks and the dictionary of xz 5.6's default, with a quicker search for matches.
    'big-logs.blocks.tar.xz': {
      needs: 'xz',
      make: (out) => sh('xz -c -T2 --block-size=24MiB --lzma2=preset=1,dict=8MiB big-logs.tar >"$1"', out),
    },
    image: {
      needs: 'umoci',
      make(out, work) {
        fs.writeFileSync(path.join(work, 'release'), '1\n');
        const layers = ['big-logs', 'small-files', 'rotated'].map(
          (name) => `umoci raw add-layer --image "$1:v" ${name}.tar`,
        );
        const steps = [
          'umoci init --layout "$1"',
          'umoci new --image "$1:v"',
          ...layers,
          'umoci insert --image "$1:v" "$2" /etc',
        ];
        sh([...steps, 'umoci gc --layout "$1"'].join(' && '), out, work);
      },
    },
    'large-tree': {
      make(out) {
        for (let copy = 0; copy < TREE_COPIES; copy++)
          fs.cpSync(path.join(corpus, 'tree'), path.join(out, `site${copy}`), { recursive: true });
      },
    },
    'long-line.txt': {
      make(out) {
        const line = Buffer.alloc(sizes.longLine, 'all on one line, ');
        line.write(needle, line.length >> 1);
        fs.writeFileSync(out, line.fill('\n', line.length - 1));
      },
    },
    'one-line.log.gz': { make: (out) => fs.writeFileSync(out, gzipSync(`${needle}\n`)) },
    'tiny-files': { make: (out) => writeTinyFiles(out, sizes.toZip, needle) },
    'tiny-files.7z': {
      needs: '7z',
      make(out, work) {
        writeTinyFiles(work, sizes.in7z, needle);
        sh('cd "$2" && 7z a -bd "$1" .', out, work);
      },
    },
  };
}

/** Makes the input if it is missing and can be made. Returns whether it is there. */
function provide(corpus, expected, name) {
  const target = path.join(corpus, name);
  if (fs.existsSync(target)) return true;
  const recipe = recipes(corpus, expected)[name];
  if (!recipe || (recipe.needs && !isInstalled(recipe.needs)) || !fs.existsSync(recipe.from ?? '.')) return false;
  console.error(`Making ${name}`);
  // It appears only when whole, so an interrupted run leaves no short input behind.
  const scratch = fs.mkdtempSync(path.join(corpus, 'making-'));
  try {
    const [out, work] = [path.join(scratch, path.basename(name)), path.join(scratch, 'work')];
    fs.mkdirSync(work);
    recipe.make(out, work);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    fs.renameSync(out, target);
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
  return true;
}

/** The number of lines that the system's grep, given `args`, selects in what the shell command `unpack` prints. */
function referenceCount(corpus, { unpack, args }) {
  const file = path.join(corpus, 'grep-counts.json');
  const counts = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : {};
  const key = `${unpack} | grep ${args.join(' ')}`;
  if (!(key in counts)) {
    console.error(`Counting ${key}`);
    // grep fails if it selects nothing, and such a search would check nothing.
    const options = { cwd: corpus, env: { ...process.env, LC_ALL: 'C' } };
    counts[key] = Number(execFileSync('sh', ['-c', `${unpack} | grep -ac "$@"`, 'sh', ...args], options));
    fs.writeFileSync(file, JSON.stringify(counts, null, 2));
  }
  return counts[key];
}

module.exports = { needlesIn, provide, referenceCount, sizesAt };
