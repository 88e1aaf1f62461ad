// Prints what an audit finds, apart from duplicates.
// Usage: node samples/find-risks.mjs INPUT...
import { audit, printable } from 'tarwalker';

for await (const { path, findings } of audit(process.argv.slice(2))) {
  for (const { code, message } of findings) {
    if (code !== 'DUPLICATE_CONTENT') console.log(`${code} ${printable(path.join(':'))}: ${message}`);
  }
}
