// @ts-check
// Pages through the server at the given loopback URL with the vendors' own clients, and prints the ids.
import { CogniteClient } from "@cognite/sdk";
import { baseUrl, evrythngClient, siemensClient } from "./connect.js";

const token = "north-secret";

/** @type {(records: {id?: unknown}[]) => unknown[]} */
const ids = (records) => records.map((record) => record.id);

/** @type {(filter: object) => Promise<unknown[]>} */
const cognite = async (filter) => {
  const client = new CogniteClient({ appId: "polyfilter", project: "plant", baseUrl, oidcTokenProvider: async () => token });
  await client.authenticate();
  return ids(await client.assets.list({ ...filter, limit: 4 }).autoPagingToArray({ limit: Infinity }));
};

/** @type {(filter?: object) => Promise<unknown[]>} */
const siemens = async (filter) => {
  const client = siemensClient(token);
  const found = [];
  for (let page = 0, pages = 1; page < pages; page++) {
    const answer = await client.GetAssets({ page, size: 4, filter: filter && JSON.stringify(filter) });
    found.push(...ids(answer._embedded?.assets ?? []));
    pages = answer.page?.totalPages ?? 0;
  }
  return found;
};

/** @type {(params: object) => Promise<unknown[]>} */
const thngs = async (params) => {
  const operator = await evrythngClient(token);
  await operator.thng().read({ params }); // pages() does not throw on an error
  const found = [];
  for await (const page of operator.thng().pages({ params: { ...params, perPage: 2 } })) found.push(...ids(page));
  return found;
};

/** @type {(request: Promise<unknown>) => Promise<boolean>} */
const showsTheMessage = (request) => request.then(() => false, (error) => `${error.message} ${JSON.stringify(error)}`.includes("did you mean"));

console.log(JSON.stringify({
  cognite: await cognite({}),
  siemens: await siemens(),
  evrythng: await thngs({}),
  filtered: [
    await cognite({ advancedFilter: { prefix: { property: ["name"], value: "Fan" } } }),
    await siemens({ name: { startsWith: "Fan " } }),
    await thngs({ filter: { name: "Fan *" }, sortOrder: "DESCENDING" }),
  ],
  errors: [
    await showsTheMessage(cognite({ advancedFilter: { exists: { property: ["nmae"] } } })),
    await showsTheMessage(siemens({ nmae: "x" })),
    await showsTheMessage(thngs({ filter: "nmae=x" })),
  ],
}));
