// The tests wait for conditions and never for time.

import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";

/** Only ends a test that would otherwise hang. */
export const PATIENCE = 60_000;

const POLL_INTERVAL = 50;

/** Retries until `attempt` no longer throws. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(POLL_INTERVAL);
    }
  }
}

/** Waits until `read` gives the value expected, or a text that matches it. */
export function becomes(read: () => unknown, expected: unknown): Promise<void> {
  return eventually(async () => {
    const actual = await read();
    if (expected instanceof RegExp) assert.match(String(actual), expected);
    else assert.deepEqual(actual, expected);
  });
}
