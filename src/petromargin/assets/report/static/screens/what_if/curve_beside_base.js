// A what-if's cost curve, drawn over the base's.

import { BY_PRODUCT, byProductShapes, capacityAxis, capacityBars, demandShape, plantStops, steps, telling } from "@/charts/capacity.js";
import { chart, plain } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";
import { button, element } from "@/kit/dom.js";
import { number } from "@/kit/format.js";

/** @import { Change } from "@/screens/what_if/change_line.js" */
/** @typedef {{plant: string, name: string, rank: number, left: number, right: number, capacity: number, total_cost: number}} Plant */
/** @typedef {{plants: Plant[], floor: number | null, demand: number | null}} Curve */
/** @typedef {{product: string, region: string, basis: string, base: Curve, scenario: Curve}} Curves */

const PALE_PURPLE = "#e3daf1";
const BASE = { color: COLOURS.ink, width: 1.5, dash: "dot" };
const WHAT_IF = { color: COLOURS.purple, width: 2.5 };
const DEMAND = { label: "Demand", colour: COLOURS.muted, dash: "solid" };

/** Where demand meets a curve, with the floor written beside it. @param {Curve} curve @param {string} side @param {string} colour @param {boolean} isAbove */
function floorMark({ demand, floor }, side, colour, isAbove) {
  if (demand === null || floor === null) return [];
  const text = `${side} floor <b>${number(floor)}</b>`;
  return [{ x: demand, y: floor, text, font: { color: colour }, bgcolor: "rgba(255,255,255,.88)", xanchor: "right", ax: -26, ay: isAbove ? -28 : 28, arrowhead: 6, arrowwidth: 1.2, arrowcolor: colour }];
}

/** @param {(change: Change) => void} addChange */
export function curveBesideBase(addChange) {
  const source = { credit: "" };
  const drawing = chart("what-if-curve", source, "tall");
  const picked = element("p", { id: "picked-plant", role: "status" });

  /** @param {Curves} curves @param {{name: Namer, when: string, isChanged: boolean, credit: string}} context */
  function draw({ product, region, basis, base, scenario }, { name, when, isChanged, credit }) {
    source.credit = credit;
    const cost = (/** @type {Plant} */ plant) => plant.total_cost;
    const baseRanks = new Map(base.plants.map((plant) => [plant.plant, plant]));
    const hover = (/** @type {Plant} */ { plant, name, rank, total_cost }) => {
      const was = baseRanks.get(plant);
      const inBase = was ? `Base: rank ${was.rank}, ${number(was.total_cost)}` : "Not in the base";
      return `<b>${plain(name)}</b><br>Rank ${rank}, ${number(total_cost)} USD/t${isChanged ? `<br>${inBase}` : ""}`;
    };
    const fill = isChanged ? PALE_PURPLE : COLOURS.paleBlue;
    const bars = capacityBars(drawing, scenario.plants, cost, fill, telling(scenario.plants.map(hover)));
    const lines = isChanged
      ? [steps(base.plants, cost, "Base", BASE), steps(scenario.plants, cost, "What-if", WHAT_IF)]
      : [steps(base.plants, cost, "Base", { ...BASE, dash: "solid" })];
    const byProduct = scenario.plants[0]?.left;
    const isHigher = (scenario.floor ?? 0) >= (base.floor ?? 0);
    const demands = [...new Set([base.demand, scenario.demand])].filter((demand) => demand !== null);
    const rows = (/** @type {string} */ side, /** @type {Curve} */ curve) =>
      curve.plants.map((plant) => [side, plant.rank, plant.plant, plant.name, plant.capacity, plant.total_cost]);

    /** @param {string} plant */
    function onPick(plant) {
      const adder = (/** @type {string} */ label, /** @type {Change} */ change) => button(label, () => addChange({ ...change, plant }));
      picked.replaceChildren(element("b", {}, scenario.plants.find((each) => each.plant === plant)?.name ?? plant), adder("Close it", { kind: "close" }), adder("Idle it", { kind: "idle" }));
    }

    picked.replaceChildren(scenario.plants.length ? "Pick a plant on the curve to close or idle it." : "");
    drawing.draw({
      title: `${name("commodities", product)} · ${name("regions", region)}`,
      note: `Total cost in USD/t, on ${basis} capacity`,
      when,
      traces: [bars, ...lines],
      keys: [...(demands.length ? [DEMAND] : []), ...(byProduct ? [BY_PRODUCT] : [])],
      layout: {
        xaxis: capacityAxis("Cumulative capacity, kt a week"),
        hovermode: "x",
        shapes: [...demands.map((demand) => demandShape(demand, { color: DEMAND.colour, width: 1 })), ...byProductShapes(byProduct)],
        annotations: [...floorMark(base, "Base", COLOURS.ink, !isChanged || !isHigher), ...(isChanged ? floorMark(scenario, "What-if", COLOURS.purple, isHigher) : [])],
      },
      data: { headings: ["Curve", "Rank", "Plant", "Name", "Capacity, kt a week", "Total cost, USD/t"], rows: [...rows("What-if", scenario), ...rows("Base", base)] },
      stops: plantStops(scenario.plants),
      empty: "No curve for this week.",
      onPick,
    });
  }

  return { node: element("div", {}, drawing.node, picked), draw };
}
