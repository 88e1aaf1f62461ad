// A thread of the command.
import { serveThread } from '../walker';
import { matchersInThread } from './name-filter';

serveThread(
  {
    grep: (data) => (require('./grep-task') as typeof import('./grep-task')).printTask(data),
    test: () => (require('./test-task') as typeof import('./test-task')).testTask,
    audit: (data) => (require('../tools/audit/auditor') as typeof import('../tools/audit/auditor')).auditTask(data),
  },
  matchersInThread,
);
