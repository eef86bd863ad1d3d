// @ts-check
// Pages through the gateway at the given loopback URL with the vendors' own
// clients, and prints the ids on each page.
import { CogniteClient } from "@cognite/sdk";
import evrythng from "evrythng";

const baseUrl = process.argv[2];
if (new URL(baseUrl).hostname !== "127.0.0.1") throw new Error("the gateway must be on loopback");

/**
 * @param {{id?: unknown}[]} records
 * @returns {unknown[]}
 */
const ids = (records) => records.map((record) => record.id);

/** @returns {Promise<unknown[][]>} */
async function sequences() {
  const client = new CogniteClient({ appId: "polyfilter", project: "plant", baseUrl, oidcTokenProvider: async () => "north" });
  await client.authenticate();
  const pages = [];
  let page = await client.sequences.list({ filter: { externalIdPrefix: "north.pump", metadata: { site: "Oslo" } }, limit: 2 });
  for (pages.push(ids(page.items)); page.next; pages.push(ids(page.items))) page = await page.next();
  return pages;
}

/**
 * @param {string | Record<string, string>} filter
 * @returns {Promise<unknown[][]>}
 */
async function thngs(filter) {
  evrythng.setup({ apiUrl: baseUrl });
  const operator = new evrythng.Operator("north");
  await operator.init();
  const pages = [];
  for await (const page of operator.thng().pages({ params: { filter, perPage: 3, sortOrder: "DESCENDING" } })) pages.push(ids(page));
  return pages;
}

console.log(JSON.stringify({ sequences: await sequences(), thngs: await thngs("tags=wet&weight>20"), object: await thngs({ name: "Pump 1*" }) }));
