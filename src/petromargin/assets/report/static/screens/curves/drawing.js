// The cost curve's chart.

import { aboutPlant, BY_PRODUCT, byProductShapes, capacityAxis, capacityBars, demandShape, plantStops, steps, telling } from "@/charts/capacity.js";
import { plain } from "@/charts/chart.js";
import { COLOURS, SERIES_COLOURS } from "@/charts/colours.js";
import { go } from "@/kit/address.js";
import { spanName } from "@/kit/dates.js";
import { number } from "@/kit/format.js";

/**
 * @typedef {import("@/screens/curves/screen.js").CurveView} CurveView
 * @typedef {"variable_cost" | "fixed_cost" | "carbon_cost" | "works_cost" | "freight" | "duty"} Part
 */

/** Each part of a cost, with its colour as a rule, on the marginal plant, and on a plant that is sought. @type {[Part, string, string, string, string][]} */
const PARTS = [
  ["variable_cost", "Variable cost", COLOURS.midBlue, COLOURS.navy, COLOURS.orange],
  ["works_cost", "Cost at the plant", COLOURS.midBlue, COLOURS.navy, COLOURS.orange],
  ["fixed_cost", "Fixed cost", COLOURS.paleBlue, "#6d9cc4", COLOURS.paleOrange],
  ["freight", "Freight", COLOURS.paleBlue, "#6d9cc4", COLOURS.paleOrange],
  ["carbon_cost", "Carbon cost", COLOURS.brown, "#5e471d", COLOURS.brown],
  ["duty", "Duty", COLOURS.purple, COLOURS.purple, COLOURS.purple],
];
const LONGEST_NAME = 34;

/** The parts that a curve's plants have. @param {CostCurve} curve */
export const partsOf = ({ plants }) => PARTS.filter(([part]) => plants.length && part in plants[0]);

/** @param {CostCurve} curve @param {string} part @param {string} label */
export const partName = ({ carbon }, part, label) => (part === "carbon_cost" && carbon?.shown !== "with" ? "Carbon, not counted" : label);

/** @param {CostCurve} curve */
export const totalName = ({ plants }) => (plants.some((plant) => "freight" in plant) ? "Landed cost" : "Total cost");

/** Those that add up to its total cost. @param {CostCurve} curve */
export const countedParts = (curve) => partsOf(curve).filter(([part]) => part !== "carbon_cost" || curve.carbon?.shown === "with");

/** Positive costs stack upwards from the axis and negative ones downwards, so a line marks their total. @param {{width: number}} chart @param {CurveView} view */
function byPart(chart, { curve, isSought, owner, typed }) {
  const marginal = curve.window?.marginal_plant;
  const traces = countedParts(curve).map(([part, label, colour, ofMarginal, ofSought]) => {
    const colours = curve.plants.map((plant) => (isSought?.(plant) ? ofSought : plant.plant === marginal ? ofMarginal : colour));
    return capacityBars(chart, curve.plants, (plant) => plant[part], colours, { label, colour });
  });
  const keys = [
    ...(marginal ? [{ label: "Marginal producer", colour: COLOURS.navy }] : []),
    ...(isSought ? [{ label: [owner, typed && `“${typed}”`].filter(Boolean).join(", "), colour: COLOURS.orange }] : []),
  ];
  return { traces, keys };
}

/** The commonest groups have a colour each, and the rest share one. @param {{width: number}} chart @param {CurveView} view */
function byGroup(chart, { curve: { plants }, colourBy, isSought }) {
  const field = /** @type {"feed" | "country" | "owner"} */ (colourBy);
  /** @type {Map<string, number>} */
  const widths = new Map();
  for (const plant of plants) widths.set(plant[field], (widths.get(plant[field]) ?? 0) + (plant.nameplate ?? plant.capacity));
  const named = [...widths].sort(([, one], [, other]) => other - one).slice(0, SERIES_COLOURS.length).map(([name]) => name);
  const colourOf = (/** @type {string} */ name) => SERIES_COLOURS[named.indexOf(name)] ?? COLOURS.paleGrey;
  const bars = capacityBars(chart, plants, (plant) => plant.total_cost, plants.map((plant) => colourOf(plant[field])));
  bars.marker.opacity = plants.map((plant) => (!isSought || isSought(plant) ? 1 : 0.25));
  const keys = named.map((name) => ({ label: name || "Not given", colour: colourOf(name) }));
  return { traces: [bars], keys: widths.size > named.length ? [...keys, { label: "Others", colour: COLOURS.paleGrey }] : keys };
}

/** @param {CostCurve} curve @param {CurvePlant} plant */
function hoverOf(curve, plant) {
  const parts = partsOf(curve).map(([part, label]) => `${partName(curve, part, label)} ${number(plant[part])}`);
  const marginal = plant.plant === curve.window?.marginal_plant ? " (marginal)" : "";
  return `${aboutPlant(plant)}<br>Rank ${plant.rank}${marginal} · ${number(plant.capacity)} kt a week<br><b>Total ${number(plant.total_cost)} USD/t</b><br>${parts.join("<br>")}`;
}

/** @param {CostCurve} curve @param {number} end */
function demandMarks({ window, plants }, end) {
  if (!window) return { shapes: [], annotations: [] };
  const { demand, byproduct_supply: byproduct, short } = window;
  const name = plants.find(({ plant }) => plant === window.marginal_plant)?.name;
  const marginal = name && `<br>Marginal: <b>${plain(name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name)}</b>`;
  const side = demand > end / 2 ? "right" : "left";
  return {
    shapes: [demandShape(demand, { color: COLOURS.ink, width: 1.2 }), ...byProductShapes(byproduct)],
    annotations: [
      { x: demand, yref: "paper", y: 1, text: `Demand${short ? ", which supply does not meet" : ""}${marginal ?? ""}`, showarrow: false, xanchor: side, yanchor: "bottom", align: side },
    ],
  };
}

/** @param {CurveView} view */
function csvOf({ curve, overlay }) {
  const parts = partsOf(curve);
  const rowsOf = (/** @type {CostCurve} */ { plants, week }, /** @type {string} */ role) =>
    plants.map((plant) => [plant.name, plant.rank, plant.total_cost, ...parts.map(([part]) => plant[part]), plant.capacity, plant.owner, plant.country, plant.feed, plant.plant, week, role]);
  const costs = ["Total cost", ...parts.map(([part, label]) => partName(curve, part, label))].map((label) => `${label} (USD/t)`);
  return {
    headings: ["Plant", "Rank", ...costs, "Capacity (kt a week)", "Owner", "Country", "Feed", "Id", "Week", "Curve"],
    rows: [...rowsOf(curve, "shown"), ...(overlay ? rowsOf(overlay, `overlay: ${overlay.label}`) : [])],
  };
}

/** @param {{width: number}} chart @param {CurveView} view @returns {import("@/charts/chart.js").Drawing} */
export function curveDrawing(chart, view) {
  const { curve, overlay, asked, title, picked } = view;
  const { plants, window, carbon } = curve;
  const cost = totalName(curve);
  const words = { title, note: `${cost} in USD/t, on ${asked.basis} capacity${carbon ? `, ${carbon.shown} carbon` : ""}`, when: spanName(curve.week, "week") };
  if (!plants.length) return { ...words, traces: [], empty: curve.sentences.join(" ") };

  const { traces, keys } = (view.colourBy === "cost" ? byPart : byGroup)(chart, view);
  Object.assign(traces[0], telling(plants.map((plant) => hoverOf(curve, plant)))); // anywhere over a plant's width
  traces.push(steps(plants, (plant) => plant.total_cost, cost, { color: COLOURS.ink, width: 1.2 }));
  const end = Math.max(plants[plants.length - 1].right, window?.demand ?? 0, overlay?.plants.at(-1)?.right ?? 0);
  /** @type {[string, Figure | undefined, string, string][]} */
  const levels = [
    ["Floor", window?.floor, COLOURS.ink, "dash"], ["On-purpose floor", window?.second_floor, COLOURS.orange, "dashdot"],
    ["Price", window?.price, COLOURS.red, "solid"], ["Ceiling", window?.ceiling, COLOURS.blue, "dot"],
  ];
  if (overlay?.plants.length) {
    const label = `${overlay.label}${carbon && carbon.shown !== carbon.published ? ", as published" : ""}`;
    const line = steps(overlay.plants, (plant) => plant.total_cost, label, { color: COLOURS.purple, width: 2.2 });
    traces.push({ ...line, label: "", line: { color: "#fff", width: 4.5 } }, line); // edged with white, to show over dark bars
    levels.push([`Floor, ${overlay.label}`, overlay.window?.floor, COLOURS.purple, "dash"]);
  }
  for (const [label, level, color, dash] of levels) {
    if (typeof level === "number") traces.push({ type: "scatter", mode: "lines", label, x: [0, end * 1.01], y: [level, level], line: { color, dash, width: 1.4 }, hoverinfo: "skip" });
  }
  if (window?.byproduct_supply) keys.push(BY_PRODUCT);
  const { shapes, annotations } = demandMarks(curve, end);
  const outline = plants.filter(({ plant }) => plant === picked).map(({ left, right, total_cost: total }) => ({
    type: "rect", name: "picked", x0: left, x1: right, y0: 0, y1: total, line: { color: COLOURS.ink, width: 2.5 },
  }));
  return {
    ...words, traces, keys, picked,
    layout: {
      barmode: "relative", hovermode: "x", shapes: [...shapes, ...outline], annotations,
      margin: { l: 8, r: 12, t: window ? 40 : 10, b: 8 },
      xaxis: capacityAxis("Cumulative capacity, kt a week", end),
    },
    data: csvOf(view),
    stops: plantStops(plants),
    onPick: (plant) => go({ plant }),
  };
}
