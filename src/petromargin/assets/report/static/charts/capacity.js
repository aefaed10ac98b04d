// Charts of plants side by side, each as wide as its capacity.

import { plain } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";

/** @param {Bar} bar */
const middle = ({ left, right }) => (left + right) / 2;

/**
 * White edges part the plants, until there are too many for that.
 * @template {Bar} Plant
 * @param {{width: number}} chart @param {Plant[]} plants @param {(plant: Plant) => Figure | undefined} value
 * @param {string | string[]} colour @param {Plot} [trace]
 * @returns {Plot}
 */
export function capacityBars(chart, plants, value, colour, trace = {}) {
  return {
    type: "bar",
    x: plants.map(middle),
    width: plants.map(({ capacity }) => capacity),
    y: plants.map(value),
    marker: { color: colour, line: { color: "#fff", width: plants.length < chart.width / 7 ? 0.8 : 0 } },
    hoverinfo: "skip",
    ...trace,
  };
}

/**
 * @template {{left: number, right: number}} Plant
 * @param {Plant[]} plants @param {(plant: Plant) => Figure} value @param {string} label @param {Plot} line
 * @returns {Plot}
 */
export const steps = (plants, value, label, line) => ({
  type: "scatter", mode: "lines", label, line, hoverinfo: "skip",
  x: plants.flatMap(({ left, right }) => [left, right]),
  y: plants.flatMap((plant) => [value(plant), value(plant)]),
});

export const BY_PRODUCT = { label: "By-product supply, served first", colour: "#e6e9ec" };
const TALL = { yref: "paper", y0: 0, y1: 1 };

/** The shapes that shade by-product supply, if there is any. @param {number | undefined} capacity */
export const byProductShapes = (capacity) =>
  capacity ? [{ type: "rect", x0: 0, x1: capacity, ...TALL, fillcolor: BY_PRODUCT.colour, line: { width: 0 }, layer: "below" }] : [];

/** @param {number} demand @param {Plot} line */
export const demandShape = (demand, line) => ({ type: "line", x0: demand, x1: demand, ...TALL, line });

/** @param {string} title @param {number} [end] */
export const capacityAxis = (title, end) => ({
  title: { text: title, font: { size: 12, color: COLOURS.muted }, standoff: 8 },
  tickformat: ",~r",
  hoverformat: ",.3~r",
  ...(end ? { range: [0, end * 1.01] } : { rangemode: "tozero" }),
});

/** A chart's stops. @param {(Bar & {plant: string})[]} plants */
export const plantStops = (plants) => plants.map((plant) => ({ key: plant.plant, at: middle(plant), left: plant.left, right: plant.right }));

/** The properties that make a trace tell of each point. @param {string[]} hovertext */
export const telling = (hovertext) => ({ hoverinfo: "all", hovertext, hovertemplate: "%{hovertext}<extra></extra>" });

/** @param {PlantFacts} plant */
export const aboutPlant = ({ name, owner, site, country, process }) =>
  `<b>${plain(name)}</b><br>${plain(owner)}<br>${plain(site)}, ${plain(country)} · ${plain(process)}`;
