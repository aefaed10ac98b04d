// The Curves screen: a week's cost curve, any other over it, and its plants.

import { chart } from "@/charts/chart.js";
import { choice, controls, search, weekChoices, weekSlider } from "@/kit/controls.js";
import { spanName } from "@/kit/dates.js";
import { card, element, facts, hint } from "@/kit/dom.js";
import { capitalised, matches, number } from "@/kit/format.js";
import { records } from "@/kit/table.js";
import { curveDrawing } from "@/screens/curves/drawing.js";
import { plantCard } from "@/screens/curves/plant.js";
import { plantsCard } from "@/screens/curves/plants.js";
import { windowCard } from "@/screens/curves/window.js";

/**
 * @typedef {object} CurveView
 * @property {{product: string, where: string, basis: string}} asked
 * @property {string} title
 * @property {CostCurve} curve
 * @property {(CostCurve & {label: string}) | null} overlay
 * @property {PlantFacts[]} everyPlant of that week, on any curve
 * @property {string} colourBy
 * @property {string} typed
 * @property {string} owner
 * @property {((plant: PlantFacts) => boolean) | null} isSought
 * @property {string} picked a plant, or empty
 */

/** @type {Choices} */
const COLOURINGS = [["cost", "Part of cost"], ["feed", "Feed"], ["country", "Country"], ["owner", "Owner"]];
/** @type {Record<string, string>} */
const CARBON = { with: "Counted", without: "Left out" };

/** @param {string} where */
const isDelivered = (where) => where.startsWith("to:");

/** @param {Source} source @param {Params} asked @returns {Promise<CostCurve & {everyPlant: PlantFacts[]}>} */
async function fetchCurve(source, asked) {
  const [curve, plants] = await Promise.all([source.get("curve", asked), source.get("plants", { week: asked.week })]);
  const everyPlant = records(plants);
  const byId = new Map(everyPlant.map((plant) => [plant.plant, plant]));
  const named = (/** @type {{plant: string}} */ row) => ({ ...byId.get(row.plant), ...row });
  return { ...curve, week: asked.week, everyPlant, plants: records(curve.plants).map(named), absent: curve.absent.map(named) };
}

/** @param {CostCurve} curve @param {string} heading @returns {[string, string][]} */
function factsOf({ window, plants }, heading) {
  /** @type {[string, string][]} */
  const first = [[`${number(plants.length, 0)} plant${plants.length === 1 ? "" : "s"}`, heading]];
  if (!plants.length) return [];
  if (!window) return [...first, ["Cheapest", number(plants[0].total_cost)], ["Dearest", number(plants.at(-1)?.total_cost)]];
  /** @type {[string, Figure, boolean?][]} */
  const figures = [
    ["Floor", window.floor, true], ["On-purpose floor", window.second_floor], ["Price", window.price, true], ["Ceiling", window.ceiling, true],
    ["Average cost", window.average_cost], ["Demand, kt a week", window.demand],
  ];
  for (const [name, value, always] of figures) if (always || value !== null) first.push([name, number(value)]);
  if (window.operating_percent !== null) first.push(["Operating rate", `${number(window.operating_percent, 0)}%`]);
  return first;
}

/** @param {CostCurve} curve */
function sentencesOf({ sentences, carbon, window, plants }) {
  if (!carbon || carbon.shown === carbon.published || !sentences.length) return plants.length ? sentences.join(" ") : "";
  const marginal = plants.find(({ plant }) => plant === window?.marginal_plant);
  const reranked = marginal ? ` Ranked ${carbon.shown} carbon, ${marginal.name} sets a floor of ${number(window?.floor)} USD/t.` : "";
  return `As published: ${sentences.join(" ")}${reranked}`;
}

/** @type {ViewScreen} */
export function curvesScreen(root, source) {
  const [product, region, basis, week] = [choice("product", "Product"), choice("region", "Where"), choice("basis", "Capacity"), weekSlider("week", "Week to")];
  const [colour, owner, find, carbon] = [choice("colour", "Colour by"), choice("owner", "Highlight an owner"), search("find", "Find a plant"), choice("carbon", "Carbon")];
  const [earlier, elsewhere] = [choice("overlay", "Overlay a week", "earlier"), choice("overlay_region", "Overlay a place", "elsewhere")];
  const drawn = chart("curve", source, "tall");
  const [now, then] = [facts("curve-facts"), facts("overlay-facts")];
  const sentences = element("p", { className: "sentences", id: "curve-sentences" });
  const [plant, plants, window] = [plantCard(source), plantsCard(), windowCard(source)];
  const how = hint("Pick a plant for its workings and history.");
  const main = card(drawn.node, how, now.node, then.node, sentences);
  main.id = "curve-card";
  root.append(controls(product, region, basis, week), controls(colour, owner, find, earlier, elsewhere, carbon), main, plant.node, plants.node, window.node);

  return async (params) => {
    /** @type {Catalogue} */
    const catalogue = await source.get("catalogue");
    if (!catalogue.curves.length) throw new Error("There are no cost curves: they need plants in feeds/capacity, and [curves] in the model.");
    const made = product.offer(params, [...new Map(catalogue.curves.map((each) => [each.product, each.labels[0]]))], catalogue.opening.product ?? undefined);
    const ofProduct = catalogue.curves.filter((each) => each.product === made);
    const destinations = catalogue.shipped?.includes(made) ? (catalogue.destinations ?? []) : [];
    const places = new Map(ofProduct.map(({ where, labels }) => [where, labels[1]]));
    for (const [where, name] of destinations) places.set(where, `Delivered to ${name}`);
    const where = region.offer(params, [...places]);
    const bases = isDelivered(where) ? ["nameplate"] : ["available", "nameplate"];
    const asked = { product: made, where, basis: basis.offer(params, bases.map((name) => [name, capitalised(name)])) };
    const friday = week.offer(params, catalogue.weeks);

    let curve = await fetchCurve(source, { ...asked, week: friday });
    const published = curve.carbon?.published ?? "without";
    const other = { ...asked, week: friday, carbon: published === "with" ? "without" : "with" };
    carbon.node.hidden = !curve.carbon || !source.has("curve", other);
    const way = carbon.offer(params, [[published, `${CARBON[published]}, as published`], [other.carbon, CARBON[other.carbon]]]);
    if (!carbon.node.hidden && way !== published) curve = await fetchCurve(source, other);

    const overlaid = {
      week: earlier.offer(params, [["", "None"], ...weekChoices(catalogue.weeks.filter((each) => each !== friday))]),
      where: elsewhere.offer(params, [["", "None"], ...[...places].filter(([place]) => place !== where)]),
    };
    /** @type {CurveView["overlay"]} */
    let overlay = null;
    if (overlaid.week || overlaid.where) {
      const wanted = { ...asked, where: overlaid.where || where, week: overlaid.week || friday };
      const isOtherBasis = isDelivered(wanted.where) && asked.basis !== "nameplate";
      const label = [overlaid.where && places.get(overlaid.where), isOtherBasis && "nameplate", spanName(wanted.week, "day")].filter(Boolean).join(", ");
      overlay = { ...(await fetchCurve(source, wanted)), label };
    }

    const owners = [...new Set([...curve.plants, ...curve.absent].map((each) => each.owner))].sort((one, next) => one.localeCompare(next));
    const chosenOwner = owner.offer(params, [["", "None"], ...owners.filter(Boolean).map((name) => /** @type {[string, string]} */ ([name, name]))]);
    const typed = find.read(params);
    const isSought = (/** @type {PlantFacts} */ each) =>
      (!chosenOwner || each.owner === chosenOwner) && matches(typed, [each.name, each.plant, each.owner, each.site]);
    /** @type {CurveView} */
    const view = {
      asked, curve, overlay, typed,
      title: `${ofProduct[0].labels[0]} · ${places.get(where)}`,
      everyPlant: curve.everyPlant,
      colourBy: colour.offer(params, COLOURINGS),
      owner: chosenOwner,
      isSought: typed || chosenOwner ? isSought : null,
      picked: params.plant ?? "",
    };
    drawn.draw(curveDrawing(drawn, view));
    how.hidden = !curve.plants.length;
    now.fill(factsOf(curve, spanName(friday, "day")));
    then.fill(!overlay ? [] : overlay.plants.length ? factsOf(overlay, overlay.label) : [["No curve", overlay.label]]);
    sentences.textContent = sentencesOf(curve);
    plants.fill(view, catalogue, params);
    await window.fill(isDelivered(where) ? null : view, catalogue, params);
    await plant.fill(view, catalogue, params);
  };
}
