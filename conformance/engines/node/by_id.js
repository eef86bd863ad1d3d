// @ts-check
// Fetches single records with the vendors' own clients and the given token.
import { evrythngClient, siemensClient } from "./connect.js";

const siemens = siemensClient(process.argv[3]);
const operator = await evrythngClient(process.argv[3]);

/** @type {(request: Promise<unknown>) => Promise<boolean>} */
const finds = (request) => request.then(() => true, () => false);

console.log(JSON.stringify({
  siemens: (await siemens.GetAsset("3")).name,
  evrythng: (await operator.thng("5").read()).name,
  "found of another tenant": [await finds(siemens.GetAsset("2")), await finds(operator.thng("2").read())],
}));
