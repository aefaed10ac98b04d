// A scenario's curves over the base's: at the plant, and delivered.

import { capacityAxis, steps, telling } from "@/charts/capacity.js";
import { chart, plain } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";
import { choice, controls } from "@/kit/controls.js";
import { spanName } from "@/kit/dates.js";
import { element, note } from "@/kit/dom.js";
import { arrow, number } from "@/kit/format.js";
import { records, table } from "@/kit/table.js";
import { changes, section } from "@/screens/scenario/moves.js";

/**
 * @typedef {import("@/screens/scenario/moves.js").Scenario} Scenario
 * @typedef {import("@/screens/scenario/moves.js").Part} Part
 */

const NO_CURVE = "No curve for this week.";
const PLANT = [{ key: "name", label: "Plant" }, { key: "owner", label: "Owner", minor: true }];
const RANK = { key: "rank", label: "Rank", decimals: 0, cell: (/** @type {any} */ row) => arrow(row.base_rank, row.rank) };
const NOTE = { key: "note", label: "Note", minor: true };

/** A choice among curves, and the chart of both sides. @param {Scenario} data @param {string} name @param {string} label @param {any[]} curves @param {string} measure */
function bothCurves(data, name, label, curves, measure) {
  const [chosen, drawn] = [choice(name, label, `${name}-choice`), chart(`${name}-chart`, data, "tall")];

  /** @param {Params} params */
  function draw(params) {
    const key = chosen.offer(params, curves.map((curve) => [curve.key, curve.label]));
    const curve = curves.find((each) => each.key === key);
    const sides = { Base: records(curve.base), Scenario: records(curve.scenario) };
    const traces = Object.entries(sides).filter(([, plants]) => plants.length).map(([side, plants]) => ({
      ...steps(plants, (plant) => plant.cost, side, { color: side === "Base" ? COLOURS.grey : COLOURS.purple, width: 2 }),
      ...telling(plants.flatMap((plant) => Array(2).fill(`${side}: ${plain(plant.name)}, ${number(plant.cost)}`))),
      ...(side === "Base" && { fill: "tozeroy", fillcolor: "rgba(141,152,163,0.14)" }),
    }));
    const rows = Object.entries(sides).reverse().flatMap(([side, plants]) => plants.map((plant) => [plant.name, plant.rank, plant.cost, plant.left, plant.right, side]));
    drawn.draw({
      title: curve.label,
      note: `${measure} in USD/t, on nameplate capacity`,
      when: spanName(data.week, "week"),
      traces,
      layout: { hovermode: "x", xaxis: capacityAxis("Cumulative capacity, kt a week") },
      data: { headings: ["Plant", "Rank", `${measure} (USD/t)`, "From (kt a week)", "To (kt a week)", "Side"], rows },
      stops: sides.Scenario.map(({ name: plant, right }) => ({ key: plant, at: right })),
      empty: `${NO_CURVE} The gaps below say what it lacks.`,
    });
    return { curve, lacking: Object.entries(sides).filter(([, plants]) => !plants.length).map(([side]) => side.toLowerCase()) };
  }
  return { nodes: [controls(chosen), drawn.node], draw };
}

/** @param {Scenario} data @returns {Part} */
function deliveredCard(data) {
  if (!data.delivered.length) return null;
  const both = bothCurves(data, "delivered", "Product and place", data.delivered, "Landed cost");
  const [summary, about] = [element("p", { id: "delivered-summary", className: "sentences" }), note("delivered-note")];
  const [origins, plants] = [table("origin-table", { capped: true }), table("delivered-table", { capped: true })];
  const duty = (/** @type {any} */ row) => arrow(`${number(row.base_duty_rate)}%`, `${number(row.duty_rate)}%`);
  const ofOrigins = [
    { key: "country", label: "From" },
    { key: "capacity", label: "kt a week", decimals: 1, minor: true },
    { key: "duty_rate", label: "Rate of duty", decimals: 1, cell: duty },
    changes("freight", "Change in freight", { gain: -1 }),
    changes("change", "Change in landed cost", { gain: -1 }),
  ];
  const costs = Object.entries({ total_cost: "At the plant", freight: "Freight", duty: "Duty", landed_cost: "Landed" });
  const ofPlants = [...PLANT, RANK, ...costs.map(([key, label]) => ({ key, label, decimals: 1, minor: key !== "landed_cost" })), changes("change", "Change", { gain: -1 }), NOTE];
  return {
    node: section("Delivered costs", "The world's plants in order of cost landed at one place, with freight and duty. USD/t.", ...both.nodes, summary, origins.node, plants.node, about),
    fill(params) {
      const { curve } = both.draw(params);
      const rows = records(curve.plants);
      const unranked = rows.filter(({ rank }) => rank === null).length;
      summary.textContent = curve.origins.summary;
      origins.fill(ofOrigins, records(curve.origins.countries), { params });
      plants.fill(ofPlants, rows, { params });
      about.textContent = unranked ? `Plants with no landed cost are listed last: ${unranked} of ${rows.length}.` : "";
    },
  };
}

/** @param {Scenario} data @returns {Part} */
function regionalCard(data) {
  const title = "Cost curves";
  const about = note("curve-note");
  if (!data.curves.length) {
    about.textContent = `${NO_CURVE} The gaps below say what it lacks.`;
    return data.has_curves ? { node: section(title, spanName(data.week, "week"), about), fill() {} } : null;
  }
  const both = bothCurves(data, "curve", "Curve", data.curves, "Total cost");
  const plants = table("curve-table", { capped: true });
  const columns = [
    ...PLANT, RANK,
    { key: "base_cost", label: "Base", decimals: 1, minor: true },
    { key: "cost", label: "Scenario", decimals: 1 },
    changes("change", "Change", { gain: -1 }),
    NOTE,
  ];
  return {
    node: section(title, "The table has the plants whose rank or capacity changes. USD/t.", ...both.nodes, plants.node, about),
    fill(params) {
      const { curve, lacking } = both.draw(params);
      const rows = records(curve.plants);
      const movers = rows.filter((plant) => plant.note || (!lacking.length && plant.rank !== plant.base_rank));
      plants.fill(columns, movers, { params });
      const counted = `${movers.length} of this curve's ${rows.length} plants change rank or capacity.`;
      about.textContent = [counted, `No curve for this week in the ${lacking[0]}.`, ""][lacking.length];
    },
  };
}

/** @param {Scenario} data @returns {Part} */
function mixesCard(data) {
  if (!data.curves.some((/** @type {any} */ curve) => curve.scenario.name.length)) return null;
  const mixes = table("mix-table", { capped: true });
  const columns = [...PLANT, { key: "base", label: "Base" }, { key: "scenario", label: "Scenario" }];
  return {
    node: section("Plants that change feed", spanName(data.week, "week"), mixes.node),
    fill: (params) => mixes.fill(columns, records(data.mixes), { params, empty: "None does." }),
  };
}

/** @param {Scenario} data */
export const curveCards = (data) => [deliveredCard(data), regionalCard(data), mixesCard(data)];
