// The two ways in which a check can end without an answer.

/** Something is malformed, or a proof does not hold. */
export class Invalid extends Error {}

/** The log gave no answer. */
export class Unreachable extends Error {}

/**
 * @param {unknown} condition
 * @param {string} message
 * @returns {asserts condition}
 */
export function ensure(condition, message) {
  if (!condition) throw new Invalid(message);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * The result, or null if the work ends in `Invalid`.
 * @template T
 * @param {() => T | Promise<T>} work
 * @returns {Promise<T | null>}
 */
export async function unlessInvalid(work) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Invalid) return null;
    throw error;
  }
}
