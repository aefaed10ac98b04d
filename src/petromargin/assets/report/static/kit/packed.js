// The source of a page that is one file: the figures that packing.py put into it.

import { DAY_MS, iso } from "@/kit/dates.js";
import { byId } from "@/kit/dom.js";

/** @param {string} id */
function unzipped(id) {
  const text = atob(byId(id).textContent ?? "");
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** Runs a script that packing.py has put into the page. @param {string} id */
export async function runPacked(id) {
  const script = document.createElement("script");
  script.textContent = await unzipped(id).text();
  document.head.append(script);
}

/** Undoes `_steps`. @param {Uint8Array} planes @param {number} count */
function wholeNumbers(planes, count) {
  const values = new Float64Array(count);
  let value = 0;
  for (let index = 0; index < count; index++) {
    let code = 0;
    for (let byte = planes.length - count + index; byte >= 0; byte -= count) code = code * 256 + planes[byte];
    values[index] = code ? (value += code % 2 ? (code - 1) / 2 : -code / 2) : NaN;
  }
  return values;
}

/** The page's data, and the function that turns the columns in any part of it into arrays. */
async function opened() {
  const [{ shapes, data }, planes] = await Promise.all([unzipped("page-outline").json(), unzipped("page-columns").arrayBuffer()]);
  const starts = [0];
  for (const [length] of shapes) starts.push(starts[starts.length - 1] + length);
  const values = wholeNumbers(new Uint8Array(planes), starts[shapes.length]);

  /** @param {any} part @returns {any} */
  function unpack(part) {
    if (part === null || typeof part !== "object") return part;
    if (Array.isArray(part)) return part.map(unpack);
    if (typeof part.$column !== "number") return Object.fromEntries(Object.entries(part).map(([key, item]) => [key, unpack(item)]));
    const scale = shapes[part.$column][1];
    const column = values.subarray(starts[part.$column], starts[part.$column + 1]);
    return Array.from(column, (value) => (Number.isNaN(value) ? null : scale === "date" ? iso(value * DAY_MS) : value / scale));
  }
  return { data, unpack };
}

/** All of the page's data. */
export async function pageData() {
  const { data, unpack } = await opened();
  return unpack(data);
}

/** @param {string} call @param {Params} params */
const keyOf = (call, params) => JSON.stringify([call, Object.entries(params).sort()]);

/** For a page whose data is a list of calls with their answers. @returns {Promise<Source>} */
export async function packedSource() {
  const { data, unpack } = await opened();
  /** @type {Map<string, unknown>} */
  const answers = new Map(data.map((/** @type {any} */ { call, params, answer }) => [keyOf(call, params), answer]));

  /** @param {string} call @param {Params} [params] */
  function read(call, params = {}) {
    if (!answers.has(keyOf(call, params))) throw new Error("This report does not hold those figures. The workbench has every week.");
    return unpack(answers.get(keyOf(call, params)));
  }

  /** Calls that are too many to pack, and are put together from the answers that are. @type {Record<string, (params: Params) => unknown>} */
  const assembled = {
    bridge({ start, end, ...params }) {
      /** @type {{dates: string[], start: Column, change: Column, steps: {label: string, effect: Column}[]}} */
      const { dates, ...bridges } = read("bridges", params);
      const row = dates.indexOf(start);
      if (row < 0 || end !== dates.at(-1)) return null;
      const steps = bridges.steps.map(({ label, effect }) => ({ label, effect: Number(effect[row]) })).filter(({ effect }) => effect);
      steps.sort((one, other) => Math.abs(other.effect) - Math.abs(one.effect));
      return { ...bridges, start: bridges.start[row], change: bridges.change[row], steps };
    },
    plant({ plant, ...params }) {
      /** @type {string[]} */
      const dates = read("catalogue").weeks;
      const curves = dates.map((week) => read("curve", { ...params, week }).plants);
      const column = (/** @type {string} */ name) => curves.map((plants) => plants?.[name][plants.plant.indexOf(plant)] ?? null);
      return { dates, total_cost: column("total_cost"), rank: column("rank") };
    },
  };

  return {
    live: false,
    credit: read("catalogue").credit,
    has: (call, params = {}) => call in assembled || answers.has(keyOf(call, params)),
    get: async (call, params = {}) => (call in assembled ? assembled[call](params) : read(call, params)),
  };
}
