import fc from 'fast-check';
import { labelsOf } from '../../lib/cli/searching/labels';

test.each([
  [['b.tgz:web1.tar.xz:var/log/app.log.1.gz'], ['app.log.1']],
  [
    ['b.tgz:logs/a.log', 'b.tgz:logs/b.log'],
    ['a.log', 'b.log'],
  ],
  [
    ['b.tgz:web1.tar.xz:var/log/app.log.1.gz', 'b.tgz:db1.zip:var/log/pg.log', 'b.tgz:notes'],
    ['web1 app.log.1', 'db1 pg.log', 'notes'],
  ],
  [
    ['srv/web1/var/log/syslog', 'srv/web2/var/log/syslog', 'srv/web2/var/old/syslog'],
    ['web1 syslog', 'web2 log syslog', 'web2 old syslog'],
  ],
  [
    ['mon/web1.tgz:a.log', 'tue/web1.tgz:a.log'],
    ['web1 mon a.log', 'web1 tue a.log'],
  ],
  [
    ['b.tar:a', 'b.tar:a #2', 'b.tar:a.gz', 'b.tar:a'],
    ['a', 'a #2', 'a #3', 'a #4'],
  ],
  [['b.tar:\x1b[2Ja\n'], ['\\x1b[2Ja\\x0a']],
])('%p', (locations, labels) => {
  expect(labelsOf(locations.map((location) => location.split(':')))).toEqual(labels);
});

test('no two labels are alike', () => {
  const name = fc.array(fc.constantFrom('a', 'b', '/', '.gz', '.tar', ' ', ' #2'), { maxLength: 4 });
  const path = fc.array(
    name.map((parts) => parts.join('')),
    { minLength: 1, maxLength: 3 },
  );
  fc.assert(
    fc.property(fc.array(path, { maxLength: 20 }), (paths) => new Set(labelsOf(paths)).size === paths.length),
    { seed: 1, numRuns: 500 },
  );
});
