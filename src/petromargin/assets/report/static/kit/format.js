// Figures as a reader sees them. wording.py rounds in the same way.

import { element } from "@/kit/dom.js";

const FORMATS = [0, 1, 2, 3, 4, 5, 6].map(
  (places) => new Intl.NumberFormat("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places }),
);

/** @param {Figure | undefined} value */
export function number(value, decimals = 1) {
  if (value === null || value === undefined) return "–";
  const digits = FORMATS[decimals].format(Number(Math.abs(value).toFixed(6)));
  return value < 0 && /[1-9]/.test(digits) ? `−${digits}` : digits;
}

/** @param {Figure | undefined} value */
export function signed(value, decimals = 1) {
  const text = number(value, decimals);
  return /^[\d,.]*[1-9]/.test(text) ? `+${text}` : text;
}

/** A move in the colour of a gain or a loss. With `gain: -1`, a fall is the gain. @param {Figure | undefined} value */
export function move(value, { gain = 1, decimals = 1 } = {}) {
  const text = signed(value, decimals);
  const way = text.startsWith("+") ? gain : text.startsWith("−") ? -gain : 0;
  return element("span", { className: way > 0 ? "up" : way < 0 ? "down" : "flat" }, text);
}

/** @param {string | number | null} was @param {string | number | null} now */
export const arrow = (was, now) => (was === now ? `${now ?? "–"}` : `${was ?? "–"} → ${now ?? "–"}`);

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} text */
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Whether every word that was typed is somewhere in the texts. @param {string} typed @param {string[]} texts */
export function matches(typed, texts) {
  const all = folded(texts.join(" "));
  return folded(typed).split(/\s+/).every((word) => all.includes(word));
}
