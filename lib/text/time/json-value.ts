const [QUOTE, BACKSLASH, COLON, SPACE, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\: {}[]');

function afterSpaces(line: string, from: number): number {
  let at = from;
  while (at < line.length && line.charCodeAt(at) === SPACE) at++;
  return at;
}

/** The closing quote of the string that opens at `open`, or -1. */
function endOfString(line: string, open: number): number {
  for (let at = line.indexOf('"', open + 1); at >= 0; at = line.indexOf('"', at + 1)) {
    let before = at - 1;
    while (line.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return -1;
}

function memberAt(line: string, open: number, key: string): number {
  if (line.charCodeAt(open) !== OPEN_BRACE) return -1;
  for (let at = open + 1, depth = 1; at < line.length && depth > 0; at++) {
    const code = line.charCodeAt(at);
    if (code === QUOTE) {
      const close = endOfString(line, at);
      if (close < 0) return -1;
      if (depth === 1 && close - at - 1 === key.length && line.startsWith(key, at + 1)) {
        const colon = afterSpaces(line, close + 1);
        if (line.charCodeAt(colon) === COLON) return afterSpaces(line, colon + 1);
      }
      at = close;
    } else if (code === OPEN_BRACE || code === OPEN_BRACKET) depth++;
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) depth--;
  }
  return -1;
}

/** Where the value at `path` of the object at `open` begins, inside its quotes if it has any, or -1. */
export function jsonValueAt(line: string, open: number, path: readonly string[]): number {
  let at = open;
  for (let index = 0; index < path.length && at >= 0; index++) at = memberAt(line, at, path[index]);
  return at >= 0 && line.charCodeAt(at) === QUOTE ? at + 1 : at;
}
