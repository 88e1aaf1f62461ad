// `npm run test:long` runs every spec file that imports this module, with `LONG_RUN` set.
export const IS_LONG_RUN = globalThis.LONG_RUN === true;

/** How many cases a slow property tries: all in the long run, and otherwise the first tenth. */
export const scaled = (count) => (IS_LONG_RUN ? count : Math.ceil(count / 10));

/** The step of a sweep over every byte or value: all in the long run, and otherwise every seventh. */
export const STRIDE = IS_LONG_RUN ? 1 : 7;

/** Of a list of slow inputs, all in the long run, and otherwise every third. */
export const sampled = (inputs) => inputs.filter((_, at) => IS_LONG_RUN || at % 3 === 0);
