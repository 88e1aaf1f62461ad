// A thread of the library's tools.
import { serveThread } from '../walker';

serveThread({
  grep: (query) => (require('./grep/matches') as typeof import('./grep/matches')).matchTask(query),
  audit: (data) => (require('./audit/auditor') as typeof import('./audit/auditor')).auditTask(data),
});
