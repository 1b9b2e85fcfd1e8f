/** Seconds since some fixed moment. Node loads `performance` on first use, which takes longer than many solves. */
export const now = (): number => globalThis.process?.uptime?.() ?? performance.now() / 1000;
