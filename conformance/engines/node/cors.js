// @ts-check
// Calls the server with the given token from a page at each of the given origins.
import { baseUrl, launchBrowser } from "./connect.js";

const [token, ...origins] = process.argv.slice(3);

/** @type {(server: {baseUrl: string, token: string}) => Promise<object>} */
const call = async ({ baseUrl, token }) => {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const list = await fetch(`${baseUrl}/api/v1/projects/plant/assets/list`, { method: "POST", headers, body: '{"limit": 2}' });
  return {
    ids: (await list.json()).items.map((/** @type {{id: number}} */ item) => item.id),
    link: (await fetch(`${baseUrl}/thngs?perPage=1`, { headers })).headers.has("Link"),
    refusal: (await fetch(`${baseUrl}/thngs`)).status,
  };
};

const browser = await launchBrowser();
try {
  const page = await browser.newPage();
  const outcomes = [];
  for (const origin of origins) {
    await page.goto(origin);
    outcomes.push(await page.evaluate(call, { baseUrl, token }).catch(() => "blocked"));
  }
  console.log(JSON.stringify(outcomes));
} finally {
  await browser.close();
}
