// @ts-check
// Uses the playground at the given loopback URL in Chromium, and saves pictures of it in the given folder.
import assert from "node:assert/strict";
import { baseUrl as url, launchBrowser } from "./connect.js";

const folder = process.argv[3];
const browser = await launchBrowser();
const context = await browser.newContext({ viewport: { width: 1280, height: 860 }, permissions: ["clipboard-read", "clipboard-write"] });
const page = await context.newPage();
/** @type {string[]} */
const complaints = [];
page.on("pageerror", (error) => complaints.push(error.message));
page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
page.on("request", (request) => request.url().startsWith(url) || complaints.push(request.url()));

/** @type {(selector: string, text: string) => Promise<void>} */
const shows = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
/** @type {(name: string) => Promise<Buffer>} */
const picture = (name) => page.screenshot({ path: `${folder}/${name}.png` });
/** @type {() => Promise<string>} */
const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
const input = page.getByLabel("Filter", { exact: true }).and(page.locator("textarea"));

try {
  await page.goto(url);
  await shows("#verdict", "Read as Cognite");
  assert.equal(await page.locator("article").count(), 12);
  await picture("playground");

  for (const dialect of ["Siemens Insights Hub", "EVRYTHNG", "Akenza", "MongoDB", "OData", "AIP-160", "SQL"]) {
    await page.getByRole("button", { name: dialect, exact: true }).click();
    await shows("#verdict", `Read as ${dialect}`);
    assert.ok((await page.locator("tbody tr").count()) > 0, dialect);
  }

  await page.getByRole("button", { name: "Copy for SQLite" }).click();
  assert.match(await clipboard(), /^SELECT \*\nFROM `assets`\nWHERE .*\nAND /);

  // The layout changes nothing inside quotes, and no digit.
  await input.fill("name = 'a AND (b, c: {d}' AND id IN (9007199254740993, 2) AND (weight > 1.5 OR description = 'it''s OR' OR battery < 3)");
  await shows("article", "9007199254740993");
  for (const [title, dialect] of [["PostgreSQL", "sql"], ["Cognite", "cognite"], ["OData", "odata"], ["AIP-160", "aip"]]) {
    await page.getByRole("button", { name: `Copy for ${title}` }).click();
    const body = await clipboard();
    assert.match(body, /\n/, title);
    const back = await (await fetch(`${url}/playground/explain?from=${dialect}`, { method: "POST", body })).json();
    assert.equal(back.meaning, await page.locator("#verdict code").textContent(), body);
  }
  await page.getByRole("button", { name: "Dark" }).click();
  await picture("dark");

  // An error is marked in place, also after a character that takes two UTF-16 units.
  await input.fill("name=😀&batery<20");
  await shows("#verdict", 'did you mean "battery"?');
  assert.equal(await page.locator("mark").textContent(), "batery");
  await picture("error");

  const hostile = "name = '</textarea><img src=x onerror=alert(1)>' OR id = 2";
  await input.fill(hostile);
  await shows("#count", "1 matching row");
  assert.equal(await page.locator("img").count(), 0);
  await page.getByRole("button", { name: "Copy link" }).click();
  const link = await clipboard();
  await page.goto("about:blank");
  await page.goto(link);
  await shows("td", "Fan 2");
  assert.equal(await input.inputValue(), hostile);

  // By keyboard alone: back from the input to the last example, and press it.
  await input.focus();
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("Enter");
  await shows("mark", "batery");

  await page.setViewportSize({ width: 360, height: 780 });
  await page.getByRole("button", { name: "Dark" }).click();
  await page.getByRole("button", { name: "Siemens Insights Hub", exact: true }).click();
  await shows("#verdict", "Read as Siemens");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await picture("phone");
  assert.deepEqual(complaints, []);
  console.log("ok");
} finally {
  await browser.close();
}
