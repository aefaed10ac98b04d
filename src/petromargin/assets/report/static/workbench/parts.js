// Small parts that the workbench's own screens share.

import { address, link } from "@/kit/address.js";
import { spanName } from "@/kit/dates.js";
import { element, tag } from "@/kit/dom.js";
import { capitalised, move } from "@/kit/format.js";
import { Refused } from "@/kit/source.js";

/**
 * Gives a function that puts ids into words.
 * @param {LiveSource} source
 * @returns {Promise<Namer>}
 */
export async function namer(source) {
  /** @type {Record<string, Record<string, string>>} */
  const names = await source.get("names");
  return (kind, id) => (id === null ? "–" : Object.hasOwn(names[kind], id) ? names[kind][id] : id);
}

/** @param {string} view @param {Record<string, string | null>} params @param {string} text */
export const linkTo = (view, params, text) => element("a", { href: link(view, params) }, text);

/**
 * A link that picks a row of a table, and brings what is then drawn into sight. Its `id` keeps the keyboard on it.
 * @param {string} id @param {Record<string, string>} changes @param {string} text @param {Element} drawn
 */
export function picker(id, changes, text, drawn) {
  const { view, params } = address();
  const onclick = () => drawn.scrollIntoView({ block: "nearest", behavior: "smooth" });
  return Object.assign(linkTo(view, { ...params, ...changes }, text), { id, onclick });
}

/** A name, with a detail that a wide screen gives a column to. @param {Node | string} name @param {string} detail */
export const withDetail = (name, detail) => element("span", {}, name, element("small", { className: "narrow-only", hidden: !detail }, detail));

/** Text, and after it the tags that apply. @param {Node | string} text @param {Record<string, boolean>} tags */
export const tagged = (text, tags) =>
  element("span", {}, text, ...Object.keys(tags).flatMap((name) => (tags[name] ? [" ", tag(name)] : [])));

/** A key such as `by_product`, in words. @param {string} key */
export const inWords = (key) => capitalised(key.replaceAll("_", " "));

/** A time in UTC, as the server writes it. @param {string} iso */
export const moment = (iso) => `${spanName(iso.slice(0, 10), "day")} ${iso.slice(11, 16)} UTC`;

/** What a command would print, with its `quoted names` set as code. @param {string} text */
export const worded = (text) => text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));

/**
 * A command's notes, with each `column` called as the table's heading is.
 * @param {string[]} notes @param {Record<string, string>} headings
 */
export const withHeadings = (notes, headings) =>
  notes.map((note) => note.replace(/`(\w+)`/g, (quoted, key) => (Object.hasOwn(headings, key) ? `“${headings[key]}”` : quoted)));

/** A list of sentences, which takes no room when it has none. */
export function sentences(className = "notes") {
  const node = element("ul", { className });
  /** @param {string[]} texts */
  const fill = (texts) => node.replaceChildren(...texts.map((text) => element("li", {}, ...worded(text))));
  return { node, fill };
}

/** A card's title, and the line under it. */
export function heading(title = "", note = "") {
  const node = element("header", {}, element("h3"), element("p", { className: "note" }));
  const fill = (title = "", note = "") => [title, note].forEach((text, line) => (node.children[line].textContent = text));
  fill(title, note);
  return { node, fill };
}

/** @typedef {[label: string, figure: Node | string, detail: string]} Tile */

/** A screen's headline figures. @param {string} id */
export function tiles(id) {
  const node = element("dl", { id, className: "tiles" });
  const tile = (/** @type {Tile} */ [label, figure, detail]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, element("strong", {}, figure), element("small", {}, detail)));
  /** @param {(Tile | "" | null | undefined)[]} shown */
  const fill = (shown) => node.replaceChildren(...shown.flatMap((each) => (each ? [tile(each)] : [])));
  return { node, fill };
}

/**
 * A column of changes, each with a bar that shows its size among the rows.
 * @template {Record<Key, number | null>} Row
 * @template {string} Key
 * @param {Key} key @param {Row[]} rows @param {{gain?: number, label?: string, decimals?: number}} [options]
 */
export function changeColumn(key, rows, { gain = 1, label = "Change", decimals = 1 } = {}) {
  const largest = rows.reduce((most, row) => Math.max(most, Math.abs(row[key] ?? 0)), 10 ** -decimals);
  const cell = (/** @type {Row} */ row) => {
    const value = row[key] ?? 0;
    const figure = move(row[key], { gain, decimals });
    const bar = element("i", { className: `${figure.className} ${value < 0 ? "leftwards" : "rightwards"}` });
    bar.style.width = `${(50 * Math.abs(value)) / largest}%`;
    return element("span", { className: "change" }, element("span", { className: "gauge" }, bar), figure);
  };
  return { key, label, decimals, cell };
}

/** @param {unknown} error @returns {Problem[]} Any other error is thrown on. */
export function problemsOf(error) {
  if (error instanceof Refused) return error.problems;
  throw error;
}

/**
 * A part of a screen whose question may be refused while the others are answered. The reason then stands in its place.
 * @param {...Node} children
 */
export function refusable(...children) {
  const content = element("div", {}, ...children);
  const reasons = sentences("notes refused");
  const node = element("div", {}, reasons.node, content);
  /** @template Reply @param {Promise<Reply>} asked @param {(reply: Reply) => unknown} fill */
  async function show(asked, fill) {
    try {
      const reply = await asked;
      reasons.fill([]);
      content.hidden = false;
      await fill(reply);
    } catch (error) {
      content.hidden = true;
      reasons.fill(problemsOf(error).map((problem) => problem.message));
    }
  }
  return { node, show };
}
