// What may be shown of a URL.

export const WEB_URL = /^https?:\/\//i;

/** Without its user, password and query. Characters that need no escape lose theirs, so that a suffix shows. */
export function nameOfUrl({ origin, pathname }: URL): string {
  const unescape = (escape: string): string => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escape;
  };
  return origin + pathname.replace(/%[\da-f]{2}/gi, unescape);
}

/** For a text that may quote URLs. */
export function withoutSecrets(text: string): string {
  return text.replace(/\b(https?:\/\/)(?:[^\s/]*@)?([^\s?]*)(?:\?\S*?(?=["':]?(?:\s|$)))?/gi, '$1$2');
}
