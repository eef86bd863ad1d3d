// @ts-check
// Serves mingo on the loopback port given as the argument.
//   PUT  /NAME   stores a collection: an array in Extended JSON
//   POST /NAME   runs what `polyfilter convert --to mongo` prints
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { BSONRegExp, EJSON } from "bson";
import { aggregate, find } from "mingo";

/** @typedef {Record<string, unknown>} Document */
/** @typedef {{filter: Document, sort?: Record<string, 1 | -1>, skip?: number, limit?: number, projection?: Document, pipeline?: Document[]}} Query */

/** @type {Map<string, Document[]>} */
const collections = new Map();

/**
 * Reads a pattern as the server's PCRE does: by code point, and with \z for
 * the very end. A bare $ stays loose about a final line break, as it is there.
 * @param {string} pattern
 * @returns {RegExp}
 */
function compile(pattern) {
  /** @type {Record<string, string>} */
  const respelled = { "\\z": "$", $: "(?=\\n?$)" };
  return new RegExp(pattern.replace(/\\[^]|\$/g, (token) => respelled[token] ?? token), "u");
}

/**
 * @param {unknown} value
 * @returns {unknown} the value with each pattern in it compiled
 */
function withPatterns(value) {
  if (value instanceof BSONRegExp) return compile(value.pattern);
  if (Array.isArray(value)) return value.map(withPatterns);
  if (value === null || typeof value !== "object" || value instanceof Date) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => {
      if (key === "$regexMatch") return [key, { input: member.input, regex: compile(member.regex.$literal) }];
      return [key, withPatterns(member)];
    }),
  );
}

/**
 * @param {string} body
 * @returns {Query}
 */
function parseQuery(body) {
  return /** @type {Query} */ (withPatterns(EJSON.parse(body)));
}

/**
 * @param {Document[]} collection
 * @param {Query} query
 * @returns {unknown[]}
 */
function run(collection, query) {
  if (query.pipeline) return aggregate(structuredClone(collection), query.pipeline);
  let cursor = find(collection, query.filter, query.projection);
  if (query.sort) cursor = cursor.sort(query.sort);
  if (query.skip) cursor = cursor.skip(query.skip);
  if (query.limit) cursor = cursor.limit(query.limit);
  return cursor.all();
}

createServer(async (request, response) => {
  const name = request.url ?? "/";
  try {
    const body = await text(request);
    if (request.method === "PUT") collections.set(name, EJSON.parse(body));
    response.end(request.method === "POST" ? JSON.stringify(run(collections.get(name) ?? [], parseQuery(body))) : "{}");
  } catch (error) {
    response.writeHead(400).end(String(error));
  }
}).listen(Number(process.argv[2]), "127.0.0.1");
