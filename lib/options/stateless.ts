/** A copy of a caller's RegExp that gives the same answer however often it is asked. */
export function stateless({ source, flags }: RegExp): RegExp {
  return new RegExp(source, flags.replace(/[gy]/g, ''));
}
