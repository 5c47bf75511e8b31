// Hashes and signatures, all by WebCrypto.

/** @import { Bytes } from "./bytes.js" */
import { bytesOf, fromBase64, toHex } from "./bytes.js";
import { ensure } from "./errors.js";

const ED25519_SPKI_PREFIX = "302a300506032b6570032100";
const P256_SPKI_PREFIX = "3059301306072a8648ce3d0201";
const FIELD_PRIME = 2n ** 255n - 19n;
const ORDER_8_Y = 0x05fc536d880238b13933c6d305acdfd5f098eff289f4c345b027b2c28f95e826n;
const SMALL_ORDER_YS = [0n, 1n, FIELD_PRIME - 1n, ORDER_8_Y, FIELD_PRIME - ORDER_8_Y];

/**
 * SHA-256 of the parts, joined, in hex.
 * @param {...(string | ArrayLike<number>)} parts
 */
export async function sha256(...parts) {
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytesOf(...parts))));
}

/** Whether this browser can check signatures here. It offers WebCrypto only to HTTPS, localhost and files. */
export async function hasEd25519() {
  try {
    await crypto.subtle.generateKey("Ed25519", false, ["sign", "verify"]);
    return true;
  } catch {
    return false;
  }
}

/**
 * Whether a point is of small order or has a second encoding. Browsers differ on such points; the log refuses them.
 * @param {Bytes} point
 */
export function isWeakPoint(point) {
  const y = BigInt(`0x${toHex(point.slice().reverse())}`) % 2n ** 255n;
  return y >= FIELD_PRIME || SMALL_ORDER_YS.includes(y);
}

/**
 * @param {Bytes} key The bare 32 bytes.
 * @param {Bytes} message
 * @param {Bytes} signature
 */
export async function verifyEd25519(key, message, signature) {
  if (signature.length !== 64 || isWeakPoint(key) || isWeakPoint(signature.slice(0, 32))) return false;
  const imported = await crypto.subtle.importKey("raw", key, "Ed25519", false, ["verify"]);
  return crypto.subtle.verify("Ed25519", imported, signature, message);
}

/** @param {string} publicKey SPKI in base64. */
export function algorithmOf(publicKey) {
  const hex = toHex(fromBase64(publicKey));
  if (hex.startsWith(ED25519_SPKI_PREFIX) && hex.length === 88) return "ed25519";
  return hex.startsWith(P256_SPKI_PREFIX) ? "ecdsa-p256" : "rsa-pss-sha256";
}

/** @param {string} publicKey SPKI in base64. */
export function bareEd25519(publicKey) {
  ensure(algorithmOf(publicKey) === "ed25519", "the key is not an Ed25519 key");
  return fromBase64(publicKey).slice(-32);
}

/**
 * Whether a key of this algorithm made the signature. Throws a DOMException if the browser cannot read the key.
 * @param {string} algorithm
 * @param {string} publicKey SPKI in base64.
 * @param {Bytes} message
 * @param {Bytes} signature
 */
export async function verifySignature(algorithm, publicKey, message, signature) {
  if (algorithmOf(publicKey) !== algorithm) return false;
  if (algorithm === "ed25519") return verifyEd25519(bareEd25519(publicKey), message, signature);
  const isRsa = algorithm === "rsa-pss-sha256";
  const scheme = {
    hash: "SHA-256",
    ...(isRsa ? { name: "RSA-PSS", saltLength: 32 } : { name: "ECDSA", namedCurve: "P-256" }),
  };
  const key = await crypto.subtle.importKey("spki", fromBase64(publicKey), scheme, false, ["verify"]);
  for (const form of [signature, isRsa ? null : rawEcdsa(signature)]) {
    if (form && (await crypto.subtle.verify(scheme, key, form, message))) return true;
  }
  return false;
}

/**
 * WebCrypto takes only `r ‖ s`. Gives null unless `der` is the one DER form of two such numbers.
 * @param {Bytes} der
 */
function rawEcdsa(der) {
  const [raw, rEnd] = [new Uint8Array(64), 4 + der[3]];
  if (der[0] !== 0x30 || der[1] !== der.length - 2) return null;
  for (const [index, field] of [der.slice(2, rEnd), der.slice(rEnd)].entries()) {
    const isPadded = field[2] === 0;
    const digits = field.slice(isPadded ? 3 : 2);
    const isMinimal = isPadded === digits[0] >= 0x80;
    if (field[0] !== 2 || field[1] !== field.length - 2 || !isMinimal || digits.length > 32) return null;
    raw.set(digits, 32 * (index + 1) - digits.length);
  }
  return raw;
}
