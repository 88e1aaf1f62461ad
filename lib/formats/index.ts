import { hasBytesAt, looksLikeText } from '../bytes/buffers';
import { lazily } from '../util/lazily';
import type { Format } from './format';
import {
  AR_MAGIC,
  holdsDisc,
  RAR_MAGIC,
  RPM_MAGIC,
  SEVEN_ZIP_MAGIC,
  startsAppImage,
  startsAr,
  startsArj,
  startsCab,
  startsCpio,
  startsLzh,
  startsProgram,
  startsSquashFs,
  startsWim,
  startsXar,
  startsZip,
} from './marks';
import type { SingleFileType } from './seven-zip/single-file';
import { TarCursor } from './tar/cursor';
import { isHeader } from './tar/header';

const zipModule = lazily(() => require('./zip') as typeof import('./zip'));
const sevenZipModule = lazily(() => require('./seven-zip') as typeof import('./seven-zip'));
const signatureModule = lazily(() => require('./seven-zip/signature') as typeof import('./seven-zip/signature'));
const singleFileModule = lazily(() => require('./seven-zip/single-file') as typeof import('./seven-zip/single-file'));
const carriersModule = lazily(() => require('./carriers') as typeof import('./carriers'));
const volumesModule = lazily(() => require('./volumes/rar') as typeof import('./volumes/rar'));

const tar: Format = {
  name: 'tar',
  suffixes: ['.tar'],
  test: (head) => isHeader(head),
  open: (source, context) => new TarCursor(source, context),
};

const zip: Format = {
  name: 'zip',
  suffixes: ['.zip', '.zipx', '.jar', '.war', '.ear', '.whl', '.conda', '.nupkg'],
  looseSuffixes: ['.apk', '.aar', '.egg', '.epub', '.xpi', '.docx', '.xlsx', '.pptx', '.odt', '.ods', '.xps'],
  firstBytes: [0x50],
  test: startsZip,
  search: (source, { head, isNamed, isGiven }) =>
    (isNamed || (isGiven && (startsProgram(head) || !looksLikeText(head)))) &&
    zipModule().followsPrefix(source, isNamed),
  frontLength: (whole) => carriersModule().frontLength('zip', whole),
  open: (source, context) => zipModule().openZip(source, context),
};

const ar: Format = {
  name: 'ar',
  suffixes: ['.deb', '.udeb', '.ddeb'],
  looseSuffixes: ['.a', '.ar', '.ipk'],
  firstBytes: [AR_MAGIC[0]],
  test: startsAr,
  open: (source, context) => (require('./ar') as typeof import('./ar')).openAr(source, context),
};

const cpio: Format = {
  name: 'cpio',
  suffixes: ['.cpio'],
  firstBytes: [0x30, 0x71, 0xc7],
  test: startsCpio,
  open: (source, context) => (require('./cpio') as typeof import('./cpio')).openCpio(source, context),
};

const rpm: Format = {
  name: 'rpm',
  suffixes: ['.rpm'],
  firstBytes: [RPM_MAGIC[0]],
  test: (head) => hasBytesAt(head, 0, RPM_MAGIC),
  hasScripts: true,
  open: (source, context) => (require('./rpm') as typeof import('./rpm')).openRpm(source, context),
};

const iso: Format = {
  name: 'iso',
  suffixes: ['.iso'],
  firstBytes: [],
  test: () => false,
  search: (source, { head, isNamed }) => (isNamed || !looksLikeText(head)) && holdsDisc(source, 'CD001'),
  open: (source, context) => (require('./iso') as typeof import('./iso')).openIso(source, context),
};

function viaSevenZip(name: '7z' | 'rar', magic: Buffer): Format {
  return {
    name,
    suffixes: [`.${name}`],
    firstBytes: [magic[0]],
    test: (head) => hasBytesAt(head, 0, magic) && (head.length === magic.length || head[magic.length] <= 1),
    search: (source, { head, isNamed, isGiven }) =>
      (isNamed || isGiven) &&
      startsProgram(head) &&
      signatureModule()
        .findSignature(source, name)
        .then((at) => at !== undefined),
    frontLength: (whole) => carriersModule().frontLength(name, whole),
    open: (source, context) => sevenZipModule().openWithSevenZip(name, source, context),
  };
}

const rar: Format = {
  ...viaSevenZip('rar', RAR_MAGIC),
  isReadWithAnother: (...args) => volumesModule().isReadWithAnother(...args),
};

/** Other files have some of these suffixes too, so the name alone promises nothing. */
function singleFile(name: SingleFileType, suffixes: string, test: Format['test'], firstBytes?: number[]): Format {
  return {
    name,
    isAlsoFile: true,
    suffixes: [],
    looseSuffixes: suffixes.split(' '),
    firstBytes,
    test,
    open: (source, context) => singleFileModule().openSingleFile(name, source, context),
  };
}

const startsSquashFsOrAppImage: Format['test'] = (head) => (head[0] === 0x7f ? startsAppImage : startsSquashFs)(head);

const udf: Format = {
  ...singleFile('udf', '.udf', () => false, []),
  search: (source, { head }) => !looksLikeText(head) && holdsDisc(source, 'BEA01'),
};

/** In the order tried. */
export const FORMATS: readonly Format[] = [
  tar,
  ar,
  cpio,
  rpm,
  iso,
  singleFile('squashfs', '.squashfs .sqfs .sqsh .snap .appimage', startsSquashFsOrAppImage, [0x68, 0x71, 0x73, 0x7f]),
  singleFile('cab', '.cab .msu', startsCab, [0x4d]),
  singleFile('xar', '.xar .pkg .xip', startsXar, [0x78]),
  singleFile('wim', '.wim .esd .swm', startsWim, [0x4d]),
  singleFile('arj', '.arj', startsArj, [0x60]),
  singleFile('lzh', '.lzh .lha', startsLzh),
  udf,
  viaSevenZip('7z', SEVEN_ZIP_MAGIC),
  rar,
  zip,
];
