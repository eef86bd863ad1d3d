// @ts-check
// Everything that comes from the user or from the data goes into the page as a text node.
import { layOutCondition, layOutJson } from "./layout.js";

/** @typedef {{message: string, hint: string, start: number, end: number}} Diagnostic */
/** @typedef {{name: string, title: string, text: string, errors: Diagnostic[] | null, warnings: Diagnostic[] | null}} Target */
/** @typedef {{dialect: string, meaning: string, errors: Diagnostic[] | null, warnings: Diagnostic[] | null, targets: Target[] | null, rows: Record<string, string>[] | null, total: number, noRows: string, verdict: string, index: string}} Explanation */
/** @typedef {{table: string, fields: {name: string, type: string}[], dialects: {name: string, title: string}[], examples: {label: string, input: string}[] | null}} Setup */

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const input = /** @type {HTMLTextAreaElement} */ (byId("input"));
const from = /** @type {HTMLSelectElement} */ (byId("from"));

/** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
const element = (tag, className, ...children) => {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
};

/** @type {(button: HTMLElement, text: () => string) => HTMLElement} */
const copying = (button, text) => {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    button.textContent = await navigator.clipboard.writeText(text()).then(() => "Copied", () => "Not allowed");
    setTimeout(() => (button.textContent = label), 1200);
  });
  return button;
};

/** @type {(faults: Diagnostic[] | null, tone: string) => HTMLElement[]} */
const messages = (faults, tone) =>
  (faults ?? []).map((fault) => element("p", tone, fault.message, element("span", "hint", fault.hint && ` — ${fault.hint}`)));

/** @type {(faults: Diagnostic[], tone: string) => void} */
const mark = (faults, tone) => {
  const text = `${input.value} `; // a last line break takes no room without it
  /** @type {(Node | string)[]} */
  const parts = [];
  let done = 0;
  for (const { start, end } of [...faults].sort((a, b) => a.start - b.start)) {
    if (start < done || end === 0) continue;
    parts.push(text.slice(done, start));
    done = Math.max(end, start + 1);
    parts.push(element("mark", tone, text.slice(start, done)));
  }
  byId("marks").replaceChildren(...parts, text.slice(done));
};

// So many characters fit into a card, on a phone too.
const cardWidth = 40;

/** @type {(target: Target) => string} */
const laidOut = ({ name, text }) => {
  if (text.startsWith("{")) return layOutJson(text, cardWidth);
  return name === "evrythng" ? text : layOutCondition(text, cardWidth, name === "aip"); // there a space is part of a value
};

/** @type {(target: Target) => HTMLElement} */
const card = (target) => {
  const { title } = target;
  const head = element("div", "", element("h3", "", title));
  if (target.errors) return element("article", "", head, ...messages(target.errors.map((fault) => ({ ...fault, hint: "" })), "error"));
  const text = laidOut(target);
  const copy = copying(element("button", "", "Copy"), () => text);
  copy.ariaLabel = `Copy for ${title}`;
  head.append(copy);
  return element("article", "", head, element("pre", "", text), ...messages(target.warnings, "warning"));
};

/** @type {(rows: Record<string, string>[]) => HTMLElement} */
const table = (rows) => {
  const names = setup.fields.map((field) => field.name).filter((name) => rows.some((row) => Object.hasOwn(row, name)));
  const lines = rows.map((row) =>
    element("tr", "", ...names.map((name) => (Object.hasOwn(row, name) ? element("td", "", row[name]) : element("td", "absent", "—")))));
  return element("table", "", element("thead", "", element("tr", "", ...names.map((name) => element("th", "", name)))), element("tbody", "", ...lines));
};

/** @type {(name: string) => {name: string, title: string} | undefined} */
const findDialect = (name) => setup.dialects.find((dialect) => dialect.name === name);

/** @type {(shown: Explanation) => void} */
const show = (shown) => {
  input.ariaInvalid = String(Boolean(shown.errors));
  byId("results").classList.toggle("stale", Boolean(shown.errors));
  byId("results").inert = Boolean(shown.errors);
  mark(shown.errors ?? shown.warnings ?? [], shown.errors ? "error" : "warning");
  if (shown.errors) return byId("verdict").replaceChildren(...messages(shown.errors, "error"));

  const meaning = element("p", "", "Read as ", element("strong", "", findDialect(shown.dialect)?.title ?? shown.dialect), ":", element("code", "", shown.meaning));
  const rows = shown.rows ?? [];
  const first = rows.length < shown.total ? `, ${rows.length} shown` : "";
  byId("verdict").replaceChildren(meaning, ...messages(shown.warnings, "warning"));
  byId("count").textContent = shown.noRows ? "Rows" : `${shown.total} matching ${shown.total === 1 ? "row" : "rows"}${first}`;
  byId("rows").replaceChildren(rows.length > 0 ? table(rows) : element("p", "", shown.noRows || "No row matches."));
  byId("plan").replaceChildren(element("p", "hint", shown.verdict), element("pre", "", shown.index));
  byId("targets").replaceChildren(...(shown.targets ?? []).map(card));
  byId("results").hidden = false;
};

let latest = new AbortController();

/** @type {() => Promise<void>} */
const update = async () => {
  latest.abort();
  const { signal } = (latest = new AbortController());
  mark([], "");
  await new Promise((resolve) => setTimeout(resolve, 100));
  if (signal.aborted) return;
  history.replaceState(null, "", `#${new URLSearchParams({ from: from.value, filter: input.value })}`);
  if (input.value.trim() === "") {
    input.ariaInvalid = "false";
    byId("results").hidden = true;
    return byId("verdict").replaceChildren();
  }
  try {
    const response = await fetch(`playground/explain?${new URLSearchParams({ from: from.value })}`, { method: "POST", body: input.value, signal });
    show(await response.json());
  } catch {
    if (!signal.aborted) byId("verdict").replaceChildren(element("p", "error", "The server does not answer."));
  }
};

/** @type {(example: string) => string} */
const spaced = (example) => (example.startsWith("{") ? layOutJson(example, input.clientWidth / 11) : example);

/** @type {(filter: string, dialect: string) => Promise<void>} */
const enter = (filter, dialect) => {
  input.value = filter;
  from.value = findDialect(dialect)?.name ?? "";
  return update();
};

/** @type {() => Promise<void>} */
const restore = () => {
  const saved = new URLSearchParams(location.hash.slice(1));
  return enter(saved.get("filter") ?? spaced(setup.examples?.[0].input ?? ""), saved.get("from") ?? "");
};

/** @type {(dark: boolean) => void} */
const useTheme = (dark) => {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  byId("theme").ariaPressed = String(dark);
};

useTheme((localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "")) === "dark");
byId("theme").addEventListener("click", () => {
  useTheme(byId("theme").ariaPressed !== "true");
  localStorage.setItem("theme", document.documentElement.dataset.theme ?? "");
});

/** @type {Setup} */
const setup = await (await fetch("playground/setup")).json();
from.append(...setup.dialects.map(({ name, title }) => new Option(title, name)));
byId("table").textContent = `The fields of ${setup.table || "the records"}`;
byId("fields").append(...setup.fields.map((field) => element("li", "", element("code", "", field.name), element("span", "hint", ` ${field.type}`))));
for (const example of setup.examples ?? []) {
  byId("examples").appendChild(element("button", "", example.label)).addEventListener("click", () => enter(spaced(example.input), ""));
}
copying(byId("link"), () => location.href);
input.addEventListener("input", update);
from.addEventListener("change", update);
addEventListener("hashchange", restore);
await restore();
