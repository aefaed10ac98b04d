// One plant of a curve: what its cost is made of, and its history.

import { chart } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";
import { lineTrace, timeLayout, within } from "@/charts/time.js";
import { go } from "@/kit/address.js";
import { controls, dateRange } from "@/kit/controls.js";
import { datesName, spanName } from "@/kit/dates.js";
import { button, element, facts, longCard, note } from "@/kit/dom.js";
import { number } from "@/kit/format.js";
import { countedParts, totalName } from "@/screens/curves/drawing.js";
import { tracePanel } from "@/screens/trace.js";

/** @param {CostCurve} curve @param {CurvePlant} plant @returns {[string, string][]} */
function workingsOf(curve, plant) {
  /** @type {[string, Figure | undefined, number?][]} */
  const figures = [
    [`Rank of ${curve.plants.length}`, plant.rank, 0],
    ...countedParts(curve).map(([part, label]) => /** @type {[string, Figure | undefined]} */ ([label, plant[part]])),
    [`${totalName(curve)}, USD/t`, plant.total_cost], ["Netback", plant.netback], ["Cash margin, as published", plant.cash_margin],
    ["kt a week", plant.capacity], ["CO₂, t/t", plant.emissions, 2],
  ];
  return figures.filter(([, value]) => typeof value === "number").map(([name, value, decimals]) => [name, number(value, decimals)]);
}

/** @param {Source} source */
export function plantCard(source) {
  const heading = element("h3", { id: "plant-title" });
  const about = note("plant-note");
  const workings = facts("plant-facts");
  const [costs, ranks] = [chart("plant-costs", source, "short"), chart("plant-ranks", source, "short")];
  const range = dateRange("plant-range", "all");
  const charts = element("div", {}, element("div", { className: "columns" }, costs.node, ranks.node), controls(range));
  const trace = tracePanel("plant-quotes", source);
  const head = element("div", { className: "card-head" }, heading, button("Close", () => go({ plant: null })));
  const node = Object.assign(longCard(head, about, workings.node, charts, trace.node), { id: "plant-card" });
  /** @type {string | undefined} */
  let last;

  /** @param {import("@/screens/curves/screen.js").CurveView} view @param {Catalogue} catalogue @param {Params} params */
  async function fill({ asked, curve, everyPlant, picked }, catalogue, params) {
    const known = everyPlant.find(({ plant }) => plant === picked);
    const onCurve = curve.plants.find(({ plant }) => plant === picked);
    const absent = curve.absent.find(({ plant }) => plant === picked);
    const isNew = last !== undefined && last !== picked;
    last = picked;
    node.hidden = !picked;
    if (!picked) return;
    heading.textContent = known?.name ?? picked;
    const standing = onCurve ? "" : ` It is not on this curve${absent ? `: ${absent.why}` : ""}.`;
    about.textContent = `${known ? `${known.owner} · ${known.site}, ${known.country} · ${known.process}. ` : ""}${spanName(curve.week, "week")}.${standing}`;
    workings.fill(onCurve ? workingsOf(curve, onCurve) : []);
    // A delivered curve is worked out for its week alone, so the history is that of the plant's own region.
    const [ranked] = [asked.where, known?.region].flatMap((place) => catalogue.curves.filter(({ product, where }) => product === asked.product && where === place));
    const isListed = Boolean(onCurve ?? absent);
    charts.hidden = !isListed || !ranked;
    if (!charts.hidden) await drawHistory({ ...asked, where: ranked.where, plant: picked }, heading.textContent, ranked.labels.join(" · "), range.read(params, catalogue.week));
    // A link in the table below opens this card out of sight.
    if (isNew && !document.activeElement?.matches(".chart")) node.scrollIntoView({ block: "nearest" });
    await trace.fill(params, isListed ? { what: picked, date: curve.week, product: asked.product } : null);
  }

  /** @param {Params} asked @param {string} name the plant's @param {string} title the curve's @param {DateRange} shown */
  async function drawHistory(asked, name, title, shown) {
    /** @type {{dates: string[], total_cost: Column, rank: Column}} */
    const history = await source.get("plant", asked);
    const cut = within(history.dates, "week", shown);
    const [dates, cost, rank] = [cut(history.dates), cut(history.total_cost), cut(history.rank)];
    const when = datesName(dates, "week");
    const weeks = source.live ? "by week" : "in the weeks that this report holds";
    costs.draw({
      title: `${name}: total cost`, note: `USD/t at the plant, as published, ${weeks}`, when, unit: "USD/t",
      traces: [lineTrace(dates, cost, "week", { label: "Total cost", line: { color: COLOURS.blue, width: 1.6 } })],
      layout: timeLayout(costs, dates, "week"),
    });
    ranks.node.hidden = rank.every((place) => place === null);
    if (ranks.node.hidden) return;
    const worst = Math.max(...rank.map(Number));
    ranks.draw({
      title: `${name}: rank`, note: `${title}; 1 is the cheapest`, when,
      traces: [lineTrace(dates, rank, "week", { label: "Rank", decimals: 0, line: { color: COLOURS.ink, width: 1.4, shape: "hv" } })],
      layout: { ...timeLayout(ranks, dates, "week"), yaxis: { range: [worst + 1, 0.5], tickformat: "d", dtick: Math.ceil(worst / 4) } },
    });
  }
  return { node, fill };
}
