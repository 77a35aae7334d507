// node parse.js postal-mime|mailparser [--warm] FILE...: one line of JSON a file, as
// `threadpost parse`. With --warm it first parses the files until the JIT compiler has settled, as
// in a warm Lambda, and ends with the CPU seconds of one more pass on standard error.

import { readFileSync } from "node:fs";
import process from "node:process";

import { describe } from "./describe.js";

const WARM_UP_PASSES = 5;

/**
 * Loads only the library that is asked for.
 * @param {string} library
 * @returns {Promise<(raw: import("node:buffer").Buffer) => Promise<Parameters<typeof describe>[0]>>}
 */
async function parserOf(library) {
  if (library === "postal-mime") {
    const { default: PostalMime } = await import("postal-mime");
    return (raw) => PostalMime.parse(raw);
  }
  const { simpleParser } = await import("mailparser");
  // These would make text from HTML and the like, which is more than the job asks.
  const only = { skipHtmlToText: true, skipTextToHtml: true, skipImageLinks: true };
  return (raw) => simpleParser(raw, { ...only, skipTextLinks: true });
}

const [library, ...rest] = process.argv.slice(2);
const isWarm = rest[0] === "--warm";
const files = rest.slice(isWarm ? 1 : 0);
const parse = await parserOf(library);

async function parseAll() {
  for (const file of files) {
    const failed = (/** @type {Error} */ error) => JSON.stringify({ error: error.message });
    process.stdout.write(`${await parse(readFileSync(file)).then(describe, failed)}\n`);
  }
}

for (let pass = 0; isWarm && pass < WARM_UP_PASSES; pass++) await parseAll();
const before = process.cpuUsage();
await parseAll();
const { user, system } = process.cpuUsage(before);
if (isWarm) process.stderr.write(`${(user + system) / 1e6}\n`);
