// A thread of the library's tools.
import { serveThread } from '../walker';

serveThread({
  grep: (query) => (require('./grep/matches') as typeof import('./grep/matches')).matchTask(query),
  collect: (query) => (require('./grep/collect') as typeof import('./grep/collect')).collectTask(query),
  audit: (data) => (require('./audit/auditor') as typeof import('./audit/auditor')).auditTask(data),
});
