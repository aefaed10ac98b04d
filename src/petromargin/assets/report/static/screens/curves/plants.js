// The curve's plants as a table, and a word on those that are not on it.

import { link } from "@/kit/address.js";
import { element, headingWithUnit, longCard, note, tag } from "@/kit/dom.js";
import { number } from "@/kit/format.js";
import { table } from "@/kit/table.js";
import { partName, partsOf } from "@/screens/curves/drawing.js";

/** @typedef {import("@/screens/curves/screen.js").CurveView} CurveView */

const MOST_NAMED = 12;

/** @param {HTMLElement} line @param {string} lead @param {(Node | string)[]} items */
function fillList(line, lead, items) {
  const more = items.length > MOST_NAMED ? `; and ${items.length - MOST_NAMED} more` : "";
  line.replaceChildren(element("b", {}, lead), ...items.slice(0, MOST_NAMED).flatMap((item, index) => [index ? "; " : " ", item]), `${more}.`);
  line.hidden = !items.length;
}

export function plantsCard() {
  const plants = table("curve-plants", { capped: true });
  const [absentLine, elsewhereLine] = [note("curve-absent"), note("curve-elsewhere")];

  /** @param {CurveView} view @param {Catalogue} catalogue @param {Params} params */
  function fill({ curve, overlay, everyPlant, isSought, typed, picked }, catalogue, params) {
    /** @template {PlantFacts} Plant @param {Plant[]} among */
    const sought = (among) => (isSought ? among.filter(isSought) : among);
    const then = new Map(overlay?.plants.map((plant) => [plant.plant, plant]));
    const rows = sought(curve.plants).map((plant) => ({ ...plant, then_cost: then.get(plant.plant)?.total_cost ?? null, then_rank: then.get(plant.plant)?.rank ?? null }));
    const name = (/** @type {CurvePlant} */ plant) => {
      const isPartly = plant.capacity < (plant.nameplate ?? 0) - 1e-3;
      const to = element("a", { href: link("curves", { ...params, plant: plant.plant }), id: `plant-${plant.plant}` }, plant.name);
      return element("span", {}, to, ...(isPartly ? [" ", tag("part down", "", `Its nameplate is ${number(plant.nameplate)} kt a week`)] : []));
    };
    const isOverlaid = rows.some(({ then_cost: cost }) => cost !== null);
    const columns = [
      { key: "rank", label: "Rank", decimals: 0 },
      { key: "name", label: "Plant", cell: name },
      { key: "owner", label: "Owner", minor: true },
      { key: "country", label: "Country", minor: true },
      { key: "feed", label: "Feed", minor: true },
      { key: "capacity", label: "kt a week", decimals: 1 },
      ...partsOf(curve).map(([key, label]) => ({ key, label: partName(curve, key, label), decimals: 1, minor: true })),
      { key: "total_cost", label: "Total", decimals: 1 },
      ...(isOverlaid ? [{ key: "then_cost", label: `Total, ${overlay?.label}`, decimals: 1 }, { key: "then_rank", label: "Rank in the overlay", decimals: 0, minor: true }] : []),
    ];
    const rowClass = (/** @type {CurvePlant} */ { plant }) => (plant === picked ? "picked" : plant === curve.window?.marginal_plant ? "marked" : "");
    plants.fill(columns, rows, { params, rowClass, empty: isSought ? "No plant on this curve matches." : "None this week." });

    fillList(absentLine, "Not on this curve:", sought(curve.absent).map((plant) => `${plant.name} (${plant.why})`));
    const here = new Set([...curve.plants, ...curve.absent].map(({ plant }) => plant));
    const links = (typed ? sought(everyPlant) : []).flatMap(({ plant, name, makes, region }) => {
      const labels = catalogue.curves.find(({ product, where }) => product === makes && where === region)?.labels;
      const href = link("curves", { ...params, product: makes, region, plant });
      return labels && !here.has(plant) ? [element("a", { href }, `${name} (${labels.join(", ")})`)] : [];
    });
    fillList(elsewhereLine, "On other curves:", links);
  }
  return { node: longCard(headingWithUnit("The plants on this curve", "costs in USD/t"), absentLine, elsewhereLine, plants.node), fill };
}
