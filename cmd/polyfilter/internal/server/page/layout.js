// @ts-check
// Lays out JSON and conditions on several lines. Only white space outside quotes changes, so no number loses a digit.

/** @typedef {{open: string, parts: Part[], close: string}} Group */
/** @typedef {string | Group} Part */

const jsonToken = /"(?:[^"\\]|\\.)*"|[^\s"{}[\],:]+|\S/gs;
const escapedToken = /"(?:[^"\\]|\\.)*"|\w+|./gs;
const sqlToken = /\bE'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|`[^`]*`|\w+|./gs;

/** @type {(tokens: string[], opening: string, closing: string) => Part[]} */
const nest = (tokens, opening, closing) => {
  /** @type {Group[]} */
  const open = [{ open: "", parts: [], close: "" }];
  for (const token of tokens) {
    const group = open[open.length - 1];
    if (opening.includes(token)) {
      const inner = { open: token, parts: [], close: "" };
      group.parts.push(inner);
      open.push(inner);
    } else if (closing.includes(token) && open.length > 1) {
      group.close = token;
      open.pop();
    } else {
      group.parts.push(token);
    }
  }
  return open[0].parts;
};

/** @type {(part: Part) => string} */
const flat = (part) => (typeof part === "string" ? part : part.open + part.parts.map(flat).join("") + part.close);

/** @type {(parts: Part[], startsLine: (part: Part, before: Part) => boolean) => Part[][]} */
const split = (parts, startsLine) => {
  /** @type {Part[][]} */
  const lines = [[]];
  parts.forEach((part, i) => (i > 0 && startsLine(part, parts[i - 1]) ? lines.push([part]) : lines[lines.length - 1].push(part)));
  return lines;
};

/**
 * Keeps a group on its line if it fits, and otherwise indents the lines inside it.
 * @type {(parts: Part[], indent: string, width: number, startsLine: (part: Part, before: Part) => boolean) => string}
 */
const render = (parts, indent, width, startsLine) =>
  split(parts, startsLine).map((line) => line.reduce((/** @type {string} */ text, part) => {
    const used = text.length - text.lastIndexOf("\n") - 1;
    if (typeof part === "string" || part.parts.length === 0 || used + flat(part).length <= width) return text + flat(part);
    return `${text}${part.open}\n${render(part.parts, `${indent}  `, width, startsLine)}\n${indent}${part.close}`;
  }, indent).trimEnd()).join("\n");

/** @type {(text: string, width: number) => string} */
export const layOutJson = (text, width) => {
  const tokens = (text.match(jsonToken) ?? []).map((token) => (token === "," || token === ":" ? `${token} ` : token));
  return render(nest(tokens, "{[", "}]"), "", width, (_, before) => before === ", ");
};

/** @type {(text: string, width: number, hasEscapes: boolean) => string} */
export const layOutCondition = (text, width, hasEscapes) => {
  if (text.length <= width) return text;
  const startsLine = (/** @type {Part} */ part, /** @type {Part} */ before) =>
    before === " " && typeof part === "string" && /^(FROM|WHERE|ORDER|GROUP|LIMIT|OFFSET|AND|OR|and|or)$/.test(part);
  return render(nest(text.match(hasEscapes ? escapedToken : sqlToken) ?? [], "(", ")"), "", width, startsLine);
};
