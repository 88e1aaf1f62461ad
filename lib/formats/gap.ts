/** Bytes that are no listed member's. Those in a member's own data have its name. */
export interface Gap {
  start: number;
  end: number;
  within?: string;
  /** They are that member's data, to all but a streaming reader. */
  isRead?: boolean;
}
