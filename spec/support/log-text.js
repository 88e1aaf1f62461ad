const MESSAGES = ['request completed', 'cache miss', 'upstream timeout', 'order saved for José', 'session refreshed'];

/** The same log lines on every call. The compressed fixtures hold this text. */
exports.logText = function logText(lines) {
  let text = '';
  for (let line = 0, state = 1; line < lines; line++) {
    state = (state * 48271) % 2147483647;
    text += `12:00:${String(Math.floor(line / 200) % 60).padStart(2, '0')} web-${state % 3} app: ${MESSAGES[state % 5]}\n`;
  }
  return Buffer.from(text);
};
