// A handlerModule: counts the lines of a file that match `data.pattern`. A file with none gives no result.
export default async function (file, filepath, archname, info, match, data) {
  const matches = file.grep(data.pattern);
  let count = 0;
  while (!(await matches.next()).done) count++;
  return count || undefined;
}
