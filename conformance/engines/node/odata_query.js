// Sends what odata-query builds to the given loopback URL, with the given token.
import assert from "node:assert";
import buildQuery, { alias, decimal, guid, raw } from "odata-query";

const [url, token] = process.argv.slice(2);
assert.equal(new URL(url).hostname, "127.0.0.1");

const name = alias("name", "Pump 7");
const queries = {
  range: { filter: { weight: { gt: decimal("4.5"), le: 10.5 } } },
  logic: { filter: { or: [{ id: { in: [1, 2, 9] } }, { not: { id: { lt: 29 } } }] } },
  text: { filter: { "tolower(name)": { endswith: "p 11" } } },
  quote: { filter: { name: "O'Neil & 100%" } },
  absent: { filter: { weight: null } },
  infinite: { filter: { weight: { lt: Infinity, le: 1e21 }, id: 1 } },
  time: { filter: { createdTime: { lt: new Date("2024-05-01T02:00:00Z") } } },
  list: { filter: { labels: { any: { "": "wet" } }, metadata: { hall: "B" }, id: { lt: 4 } } },
  alias: { filter: { name }, aliases: [name] },
  guid: { filter: { externalId: guid("0b7e1c1a-0000-4000-8000-00000000000a") } },
  paged: { select: ["name"], orderBy: [["weight", "desc"]], top: 2, skip: 1, count: true },
  search: { search: "29", filter: { id: { ne: raw("1") } } },
  key: { key: 9 },
  hole: { filter: { id: { in: [1, null, 3] } } },
};
const found = {};
for (const [title, query] of Object.entries(queries)) {
  const response = await fetch(`${url}/odata/assets${buildQuery(query)}`, { headers: { Authorization: `Bearer ${token}` } });
  const body = await response.json();
  found[title] = response.ok ? (body.value ?? [body]).map((record) => record.id) : body.error.code;
}
console.log(JSON.stringify(found));
