// A tar with a finding of each kind that the releases know. `worse` changes the facts of each, and no place.
const { pack } = require('tar-stream');
const { gzipSync } = require('node:zlib');
const { buffer } = require('node:stream/consumers');

exports.riskyTar = (version, worse = false) => {
  const archive = pack();
  const add = (name, fields, changes = {}, data = `${name} ${version}`) => {
    const header = { name: `app-${version}/${name}`, mtime: new Date(0), ...fields, ...(worse && changes) };
    archive.entry(header, header.type ? Buffer.alloc(0) : data);
  };
  add('tool', { mode: 0o2755, gid: 60 }, { mode: 0o4755, gid: 0 });
  add('owned', { mode: 0o4755, uid: 7, uname: 'lp' }, { uid: 0, uname: 'root' });
  add('open', { mode: 0o666 }, { mode: 0o777 });
  add('link', { type: 'symlink', linkname: '../../a' }, { linkname: '../../b' });
  add('late', { type: 'symlink', linkname: 'here/../..' }, { linkname: 'here/../../x' });
  add('here', { type: 'symlink', linkname: '.' });
  add('node', { type: 'fifo' }, { type: 'block-device' });
  add('device', { type: 'character-device', devmajor: 1, devminor: 3 }, { devminor: 1 });
  add('photo.png', {}, {}, worse ? gzipSync(gzipSync(version)) : gzipSync(version));
  add('cut.gz', {}, {}, gzipSync(version.repeat(99)).subarray(0, -3));
  for (const name of ['twice', 'twice', 'Twice']) add(name, {});
  archive.finalize();
  return buffer(archive);
};
