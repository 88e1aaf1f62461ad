// The build makes this module out of page/. See build.mjs.
export const script: string;
export const style: string;
